import { type Command, InvalidArgumentError, Option } from 'commander';
import { GPUdbUtil } from '../connector/gpudb-util.js';
import { ScratchFolder } from '../files/scratch-folder.js';
import { type ColumnType, parseColumnType } from '../records/column-type.js';
import { commaList, wholeNumber } from './arguments.js';
import { DATE_ORDERS } from '../transfer/cells/date-spelling.js';
import { recordClassFor } from '../transfer/cells/header-cells.js';
import { DECIMAL_MARKS } from '../transfer/cells/number-spelling.js';
import { columnList } from './describe.js';
import { EXIT } from './exit-codes.js';
import { type FileFormat, FORMATS } from '../transfer/formats/formats.js';
import { rowCount } from './progress.js';
import { tableCommand, Target } from './server-command.js';
import type { Choices } from '../transfer/load/column-survey.js';
import { planLoad } from '../transfer/load/load-plan.js';
import { openInput } from '../transfer/load/open-input.js';
import { RejectsFile } from '../transfer/load/rejects-file.js';
import { badRowError, type Loading, writeRows } from '../transfer/load/write-rows.js';

type Types = ReadonlyMap<string, ColumnType>;

interface LoadOptions extends Choices, Pick<Loading, 'onConflict'> {
  format?: FileFormat;
  rejects?: string;
  type?: Types;
  primaryKey?: string[];
  encoding?: string;
  delimiter?: string;
  headerLine?: number;
  names?: string[];
  null?: string;
}

export function loadCommand(): Command {
  return tableCommand('load')
    .description('put a CSV, TSV, JSON Lines or Parquet file into a table, creating it if need be')
    .argument('[file]', 'the file, or - for standard input', '-')
    .addOption(new Option('--format <format>', 'default: detected').choices(FORMATS))
    .option('--rejects <file>', 'collect bad rows here, with line and reason, and load the others')
    .addOption(
      new Option('--on-conflict <action>', 'for a row whose key is taken')
        .choices(['error', 'update', 'ignore'])
        .default('error'),
    )
    .optionsGroup('For a new table:')
    .option(
      '--type <column=type>',
      "a column's type, in place of the inferred one; repeatable",
      addType,
    )
    .option('--primary-key <columns>', 'the primary key, comma-separated', commaList)
    .optionsGroup('Where the file does not tell:')
    .addOption(new Option('--date-order <order>', 'how to read 03/04/2024').choices(DATE_ORDERS))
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
    .option('--null <text>', 'text that stands for null in CSV, as an empty cell does')
    .action(load);
}

function addType(text: string, earlier: Types | undefined): Types {
  const [, name, typeName = ''] = /^(.+)=(.+)$/.exec(text) ?? [];
  const type = parseColumnType(typeName);
  if (!name || !type)
    throw new InvalidArgumentError('It must be a column and a type, such as zip=char8.');
  return new Map([...(earlier ?? []), [name, type]]);
}

async function load(path: string, options: LoadOptions, command: Command): Promise<void> {
  if (command.args.length === 0 && process.stdin.isTTY)
    command.error('error: name a file, or pipe one in');
  const target = new Target(command);
  const {
    type: types = new Map<string, ColumnType>(),
    primaryKey = [],
    decimal,
    dateOrder,
    onConflict,
  } = options;
  const table = await target.find();
  if (table && (types.size > 0 || primaryKey.length > 0))
    console.error(`${target.name} exists, and keeps its own types and key.`);

  using scratch = new ScratchFolder();
  const header = options.names ?? options.headerLine;
  using input = await openInput(
    path,
    { ...options, header, nullText: options.null, signal: target.signal },
    scratch,
  );
  const plan = await planLoad(input, table, { types, primaryKey, choices: { decimal, dateOrder } });
  for (const note of input.notes) console.error(note);
  // Half a load is hard to mend, so a bad row is refused before the first is stored.
  const { firstBadRow, columns } = plan;
  if (firstBadRow && (options.rejects === undefined || columns.length === 0))
    throw badRowError(input, firstBadRow, plan.convert(firstBadRow) as string);

  using rejects =
    options.rejects === undefined ? undefined : new RejectsFile(options.rejects, path);
  if (!table) {
    await GPUdbUtil.createTable(
      target.settings,
      target.name,
      recordClassFor('Header', columns),
      target.options,
    );
    console.error(`Created ${target.name}:\n${columnList(columns).replace(/^/gm, '  ')}`);
  }
  const { inserted, updated, ignored } = await writeRows({
    target,
    input,
    plan,
    rejects,
    onConflict,
  });
  const outcomes = [
    `Loaded ${rowCount(inserted + updated)} into ${target.name}.`,
    updated && `${rowCount(updated)} replaced an earlier one.`,
    ignored && `Ignored ${rowCount(ignored)} whose key was taken.`,
    rejects?.count && `Rejected ${rowCount(rejects.count)}: see ${rejects.path}.`,
  ];
  console.log(outcomes.filter(Boolean).join(' '));
  if (rejects?.count) process.exitCode = EXIT.incomplete;
}
