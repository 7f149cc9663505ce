import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { type Command, Option } from 'commander';
import { GPUdbReader } from '../connector/reader/gpudb-reader.js';
import { settable } from '../transfer/cells/header-cells.js';
import { type FileFormat, formatOfName, FORMATS } from '../transfer/formats/formats.js';
import { type Chunks, writeToStdout, writeWholeFile } from './output.js';
import { Progress, rowCount, showsProgress } from './progress.js';
import { tableCommand, Target } from './server-command.js';
import { toParquet } from '../transfer/formats/parquet/parquet-output.js';
import { toCsv } from '../transfer/formats/csv/csv-output.js';
import { toJsonLines } from '../transfer/formats/json/json-output.js';

interface ExportOptions {
  where?: string;
  format?: FileFormat;
  out?: string;
  header?: 'types' | 'names';
  escapeFormulas?: boolean;
  snapshot?: boolean;
}

export function exportCommand(): Command {
  return tableCommand('export')
    .description("write a table's rows as CSV, TSV, JSON Lines or Parquet")
    .option('--where <expression>', 'only the rows that match')
    .addOption(
      new Option('--format <format>', 'default: by the name in --out, or csv').choices(FORMATS),
    )
    .option('-o, --out <file>', 'in place of standard output; gzipped if it ends in .gz')
    .addOption(
      new Option(
        '--header <form>',
        'name|type|property cells, or names alone (default: types, but names in jsonl)',
      ).choices(['types', 'names']),
    )
    .option(
      '--escape-formulas',
      "put ' before CSV text that starts with = + - or @, so that spreadsheets keep it as text",
    )
    .option('--snapshot', 'read a copy that the server makes first')
    .action(exportTable);
}

async function exportTable(options: ExportOptions, command: Command): Promise<void> {
  const target = new Target(command);
  const { where, snapshot, escapeFormulas } = options;
  const out = options.out === '-' ? undefined : options.out;
  const format = options.format ?? formatOfName(out ?? '') ?? 'csv';
  const toTerminal = out === undefined && process.stdout.isTTY;
  if (format === 'parquet' && toTerminal) command.error('error: Parquet is binary. Give --out');
  if (format === 'parquet' && out?.endsWith('.gz'))
    command.error('error: Parquet is compressed already. Leave out .gz');

  const columns = (await target.describe()).columns.map(settable);
  // One partition has the server copy the least at a time, and formatting is the slow part anyway.
  const table = new GPUdbReader(target.settings, target.options).readRows(target.name, where, {
    partitions: 1,
    snapshot,
  });
  const visible = showsProgress && !toTerminal;
  let count = 0;
  {
    using progress = new Progress('Exporting', visible ? await table.count() : undefined, visible);
    const rows = table.filter(() => {
      if (++count % 1000 === 0) progress.update(count);
      return true;
    });
    const typed = (options.header ?? (format === 'jsonl' ? 'names' : 'types')) === 'types';
    let chunks: Chunks;
    if (format === 'parquet') chunks = toParquet(rows, columns, target.signal);
    else if (format === 'jsonl') chunks = toJsonLines(rows.batches(), columns, { typed });
    else
      chunks = toCsv(rows.batches(), columns, format === 'tsv' ? '\t' : ',', {
        typed,
        escapeFormulas,
      });

    if (out === undefined) return void (await writeToStdout(chunks, target.signal));
    await writeWholeFile(out, out.endsWith('.gz') ? gzipped(chunks) : chunks);
  }
  console.error(`Exported ${rowCount(count)} to ${out}.`);
}

async function* gzipped(chunks: Chunks): Chunks {
  // A failure reaches the reader of the last stream, so the callback has nothing to do.
  yield* pipeline(Readable.from(chunks, { objectMode: false }), createGzip(), () => {});
}
