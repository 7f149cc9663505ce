import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { Client } from '../../client/client.js';
import { resolveConfig } from '../../config/config.js';
import { GPUdbError } from '../../errors.js';
import { toCsv } from '../../files/formats/csv/csv-output.js';
import type { Chunks } from '../../files/formats/format.js';
import { toJsonLines } from '../../files/formats/json/json-output.js';
import { rowCount } from '../../files/row-count.js';
import { prepend } from '../../files/text/bytes.js';
import { runStatement } from '../../query/execute.js';
import type { StatementBatch } from '../../query/query-read.js';
import { keepsSchemas, kindOf } from '../../query/sql-text.js';
import type { Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { printNote, writeToStdout } from '../output.js';
import { clientOptions, serverCommand, serverSettings } from '../server-command.js';
import { readScript, statementsOf } from './script.js';
import { toTextTable } from './text-table.js';

type Printer = (batches: AsyncIterable<Row[]>, columns: readonly ColumnSpec[]) => Chunks;

const PRINTERS = {
  table: toTextTable,
  csv: (batches, columns) => toCsv(batches, columns, ',', { typed: false }),
  tsv: (batches, columns) => toCsv(batches, columns, '\t', { typed: false }),
  jsonl: (batches, columns) => toJsonLines(batches, columns, { typed: false }),
} satisfies Record<string, Printer>;

interface SqlOptions {
  file?: string;
  format?: keyof typeof PRINTERS;
  encoding?: string;
  snapshot?: boolean;
}

export function sqlCommand(): Command {
  return serverCommand('sql')
    .description('run SQL on the server, and print the rows')
    .argument('[sql]', 'statements, or the name of a .sql file (default: standard input)')
    .option('-f, --file <path>', 'a file of statements, whatever its name')
    .addOption(
      new Option('--format <format>', 'default: table on a terminal, and else csv').choices(
        Object.keys(PRINTERS),
      ),
    )
    .option('--encoding <name>', "the file's encoding (default: detected)")
    .option('--snapshot', 'have the server store a large result, so that writes cannot disturb it')
    .action(runScript);
}

async function runScript(
  argument: string | undefined,
  options: SqlOptions,
  command: Command,
): Promise<void> {
  const { format = process.stdout.isTTY ? 'table' : 'csv' } = options;
  const settings = serverSettings(command);
  if (argument !== undefined && options.file !== undefined)
    command.error('error: give a statement or --file, not both');
  if (argument === undefined && options.file === undefined && process.stdin.isTTY)
    command.error('error: give a statement or a file');
  const { signal, logger } = clientOptions();
  const client = new Client(resolveConfig(settings), { logger });
  const statements =
    argument === undefined || namesFile(argument)
      ? await readScript(argument ?? options.file ?? '-', options.encoding, signal)
      : statementsOf(argument, 'The SQL');

  let gap = '';
  for (const [position, { text, line }] of statements.entries()) {
    const kind = kindOf(text);
    const snapshot = options.snapshot && kind === 'query';
    try {
      const batches = runStatement(client, text, [], signal, { snapshot });
      const first = (await batches.next()).value!;
      if (first.specs.length === 0) {
        await batches.return();
        printNote(keepsSchemas(text) ? `${rowCount(first.affected)} affected.` : 'Done.');
        continue;
      }
      // If the reader of the output has gone, later statements must still take effect.
      if (gap) await writeToStdout([gap], signal);
      const rows = rowsOf(prepend(first, batches));
      await writeToStdout(PRINTERS[format](rows, first.specs), signal);
      gap = format === 'jsonl' ? '' : '\n';
    } catch (cause) {
      if (statements.length === 1 || !(cause instanceof GPUdbError)) throw cause;
      const earlier = position > 0 ? ' The statements before it have taken effect.' : '';
      const place = `Stopped at statement ${position + 1} of ${statements.length}, on line ${line}.`;
      throw new GPUdbError(cause.code, [cause.message, `${place}${earlier}`], { cause });
    }
  }
}

/** A statement could end in a name such as `logs.sql`, but it has spaces and no such file exists. */
function namesFile(argument: string): boolean {
  if (argument === '-') return true;
  return /\.(ki)?sql$/i.test(argument) && (!/\s/.test(argument) || existsSync(argument));
}

async function* rowsOf(batches: AsyncIterable<StatementBatch>): AsyncGenerator<Row[]> {
  for await (const { rows } of batches) yield rows;
}
