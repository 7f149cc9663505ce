import { type Command, Option } from 'commander';
import { GPUdbError } from '../errors.js';
import type { ExportOptions } from '../files/export/export-options.js';
import { exportTo, saveTo } from '../files/export/export-table.js';
import { outputFormat } from '../files/export/output-format.js';
import type { WrittenFormat } from '../files/formats/format.js';
import { WRITTEN_FORMATS } from '../files/formats/formats.js';
import { rowCount } from '../files/row-count.js';
import { commaList, wholeNumber } from './arguments.js';
import { printNote, writeToStdout } from './output.js';
import { StageProgress } from './progress.js';
import { ownFlags, type ServerOptions, tableCommand, targetOf } from './server-command.js';

type Flags = ExportOptions & ServerOptions & { out?: string };

export function exportCommand(): Command {
  return tableCommand('export')
    .description("write a table's rows to a file")
    .option('--where <expression>', 'only the rows that match')
    .option('--columns <names>', 'only these columns, comma-separated', commaList)
    .option('--limit <rows>', 'at most this many rows', wholeNumber)
    .addOption(
      new Option('--format <format>', 'default: by the name in --out, or csv').choices(
        WRITTEN_FORMATS,
      ),
    )
    .option('-o, --out <file>', 'in place of standard output; gzipped if it ends in .gz')
    .addOption(
      new Option(
        '--header <form>',
        'name|type|property cells, or names alone (default: types, but names in JSON)',
      ).choices(['types', 'names']),
    )
    .option(
      '--escape-formulas',
      "put ' before CSV text that starts with = + - or @, so that spreadsheets keep it as text",
    )
    .option('--geometry <column>', 'the geometry in GeoJSON (default: the only wkt column)')
    .option('--snapshot', 'read a copy that the server makes first')
    .action(run);
}

async function run({ out = '-', ...flags }: Flags, command: Command): Promise<void> {
  const target = targetOf(command);
  const format = formatFor(out, flags, command);
  const toTerminal = out === '-' && process.stdout.isTTY;
  if (format.binary && toTerminal) command.error(`error: ${format.title} is binary. Give --out`);

  using progress = new StageProgress();
  const options = { ...ownFlags(flags), onProgress: toTerminal ? undefined : progress.onProgress };
  const { rows, notices } = await exportTo(target, format, options, (chunks) =>
    out === '-' ? writeToStdout(chunks, target.signal) : saveTo(out, chunks),
  );
  progress.clear();
  for (const notice of notices) printNote(notice);
  if (out !== '-') printNote(`Exported ${rowCount(rows)} to ${out}.`);
}

/** A name that does not suit the format is a mistake in the arguments. */
function formatFor(out: string, flags: ExportOptions, command: Command): WrittenFormat {
  try {
    return outputFormat(out, flags.format);
  } catch (error) {
    if (error instanceof GPUdbError) command.error(`error: ${error.message}`);
    throw error;
  }
}
