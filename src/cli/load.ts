import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Chunks } from '../files/formats/format.js';
import { FORMAT_NAMES } from '../files/formats/formats.js';
import { type LoadResult, loadInto } from '../files/load/load-file.js';
import { CONFLICT_ACTIONS, type LoadOptions, VALID_TYPES } from '../files/load/load-options.js';
import { rowCount } from '../files/row-count.js';
import { parseColumnType } from '../records/column-type.js';
import { DATE_ORDERS } from '../records/date-spelling.js';
import { DECIMAL_MARKS } from '../records/number-spelling.js';
import { getField } from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { commaList, repeated, wholeNumber } from './arguments.js';
import { columnList } from './describe.js';
import { EXIT } from './exit-codes.js';
import { printNote, writeToStdout } from './output.js';
import { StageProgress } from './progress.js';
import { ownFlags, type ServerOptions, tableCommand, targetOf } from './server-command.js';
import { toTextTable } from './sql/text-table.js';

export function loadCommand(): Command {
  return tableCommand('load')
    .description('put the rows of files into a table, creating it if need be')
    .argument('[files...]', 'files, folders or patterns (default: -, for standard input)')
    .addOption(new Option('--format <format>', 'default: detected').choices(FORMAT_NAMES))
    .option('--rejects <file>', 'collect bad rows here, with line and reason, and load the others')
    .addOption(
      new Option('--on-conflict <action>', 'for a row whose key is taken')
        .choices(CONFLICT_ACTIONS)
        .default('error'),
    )
    .option('--dry-run', 'print the types and the first rows, and store nothing')
    .option('--replace', 'put the rows in place of the table that is there')
    .option('--resume', 'go on with a load that was interrupted')
    .option('--escape-formulas', "put ' before cells of a rejects CSV that start with = + - or @")
    .optionsGroup('For a new table:')
    .option(
      '--type <column=type>',
      "a column's type, in place of the inferred one; repeatable",
      addType,
    )
    .option('--primary-key <columns>', 'the primary key, comma-separated', commaList)
    .optionsGroup('Where the file does not tell:')
    .addOption(new Option('--date-order <order>', 'how to read 03/04/2024').choices(DATE_ORDERS))
    .option(
      '--first-year <year>',
      'the earliest year that two digits stand for (default: 1969)',
      wholeNumber,
    )
    .addOption(new Option('--decimal <mark>', 'how to read 1,234').choices(DECIMAL_MARKS))
    .option('--encoding <name>', 'such as windows-1250 or shift_jis')
    .option('--delimiter <character>', 'what separates cells, or "tab"', (text) =>
      /^(tab|\\t)$/.test(text) ? '\t' : text,
    )
    .addOption(
      new Option('--header-line <number>', "the header's line")
        .argParser(wholeNumber)
        .conflicts('names'),
    )
    .option(
      '--names <columns>',
      'the names for a file without a header, comma-separated',
      commaList,
    )
    .option(
      '--null <text>',
      'text that stands for null, as an empty cell does; repeatable',
      repeated,
    )
    .option('--quotes', 'trust a quoted cell, even if its lines look like rows')
    .option('--no-quotes', 'read quotes in CSV as ordinary characters')
    .option('--ragged', 'read the missing last cells of a short row as nulls')
    .option('--truncate-times', 'cut times to milliseconds')
    .option('--sheet <name>', "a workbook's sheet, by name or by number from 1")
    .option('--rows-at <key>', 'the key under which a JSON object holds the rows')
    .option('--geometry <column>', 'the column that takes GeoJSON geometries (default: wkt)')
    .option(
      '--max-expanded-bytes <n>',
      'the most that a zip, a workbook (default: 4 GiB) or an Avro block (256 MiB) may expand to',
      wholeNumber,
    )
    .action(load);
}

function addType(text: string, earlier: LoadOptions['type']): LoadOptions['type'] {
  const [, name, type = ''] = /^(.+)=(.+)$/.exec(text) ?? [];
  if (!name || !parseColumnType(type))
    throw new InvalidArgumentError(
      `It must be a column and a type, such as zip=char8. ${VALID_TYPES}`,
    );
  return { ...earlier, [name]: type };
}

async function load(
  paths: string[],
  flags: LoadOptions & ServerOptions,
  command: Command,
): Promise<void> {
  if (paths.length === 0 && process.stdin.isTTY)
    command.error('error: name a file, or pipe one in');
  const target = targetOf(command);
  using progress = new StageProgress();
  const say = (message: string): void => {
    progress.clear();
    printNote(message);
  };
  let planned: readonly ColumnSpec[] = [];
  const result = await loadInto(
    target,
    paths.length > 0 ? paths : '-',
    { ...ownFlags(flags), onProgress: progress.onProgress },
    {
      onNotice: say,
      onPlan: (columns) => (planned = columns),
      onCreate: (columns) =>
        say(`Created ${target.name}:\n${columnList(columns).replace(/^/gm, '  ')}`),
    },
  );
  progress.clear();
  if (flags.dryRun) await writeToStdout(dryRunReport(result, planned), target.signal);
  else console.log(summary(result, flags));
  if (result.rejected > 0) process.exitCode = EXIT.incomplete;
}

async function* dryRunReport(
  { table, rows, rejected, preview = [] }: LoadResult,
  columns: readonly ColumnSpec[],
): Chunks {
  yield `${columnList(columns)}\n\n`;
  // A value that the server would fill in is missing from its row.
  const shown = preview.map((row) =>
    Object.fromEntries(columns.map(({ name }) => [name, getField(row, name) ?? null])),
  );
  yield* toTextTable([shown], columns);
  const bad = rejected > 0 ? `, and reject ${rowCount(rejected)}` : '';
  yield `\nWould load ${rowCount(rows - rejected)} into ${table}${bad}. Nothing was stored.\n`;
}

function summary(
  { table, inserted, updated, ignored, rejected, skipped }: LoadResult,
  { rejects, onConflict }: LoadOptions,
): string {
  const outcomes = [
    `Loaded ${rowCount(inserted + updated)} into ${table}.`,
    skipped && `The interrupted load had stored ${rowCount(skipped)}.`,
    updated &&
      `${rowCount(updated)} ${onConflict === 'merge' ? 'updated' : 'replaced'} an earlier one.`,
    ignored && `Ignored ${rowCount(ignored)} whose key was taken.`,
    rejected && `Rejected ${rowCount(rejected)}: see ${rejects}.`,
  ];
  return outcomes.filter(Boolean).join(' ');
}
