import type { Client } from '../client/client.js';
import { GPUdbError, hasCode } from '../errors.js';
import { columnsOf, type RecordClass } from '../records/record-object.js';
import { assertSameTable } from '../records/schema-match.js';
import type { ColumnSpec } from '../records/table-schema.js';
import {
  createTable,
  createType,
  describeTable,
  dropTable,
  findTable,
  type Table,
} from '../table/tables.js';
import { type Index, planTable, type TableOptions, type TablePlan } from './table-options.js';

type Signal = AbortSignal | undefined;

/** The properties that decide which values a table holds. */
const VALUE_PROPERTIES = ['init_with_now', 'init_with_uuid', 'update_with_now', 'soft_primary_key'];

export async function createTableFor<T extends object>(
  client: Client,
  name: string,
  recordClass: RecordClass<T>,
  options: TableOptions<T>,
  signal: Signal,
): Promise<void> {
  const columns = columnsOf(recordClass);
  const plan = planTable(options, columns);
  const server = await client.server(signal);
  for (const feature of plan.features) server.require(feature);

  let table = await findTable(client, name, signal);
  let missing: string[] = [];
  if (!table || options.replace) {
    // The type comes first: if the server refuses it, the old table is still there.
    const typeId = await createType(client, recordClass.name, columns, signal);
    if (table) await dropTable(client, table, signal);
    await createTable(client, name, typeId, signal, plan.options);
    // Someone else may have created the table in the meantime.
    table = await describeTable(client, name, signal);
    missing = missingSettings(table, columns, plan);
  }
  assertSameTable(table, recordClass);
  if (missing.length > 0) {
    throw new GPUdbError(
      'SCHEMA_MISMATCH',
      `Table ${name} was created without ${missing.join(', ')}. The server has ignored that, or another program created the table first.`,
    );
  }
  if ((options.replicated ?? table.replicated) !== table.replicated) {
    throw new GPUdbError(
      'SCHEMA_MISMATCH',
      `Table ${name} exists, and is ${table.replicated ? '' : 'not '}replicated. Only a new table can change that.`,
    );
  }
  for (const index of plan.indexes)
    if (!hasIndex(table, index)) await createIndex(client, table, index, signal);
}

/** What was asked of a new table, and its description shows it to lack. */
function missingSettings(
  table: Table,
  columns: readonly ColumnSpec[],
  { options }: TablePlan,
): string[] {
  const missing = columns.flatMap(({ name, properties }) => {
    const actual = table.columns.find((column) => column.name === name)?.properties ?? [];
    return properties
      .filter((property) => VALUE_PROPERTIES.includes(property) && !actual.includes(property))
      .map((property) => `${property} on ${name}`);
  });
  if (options.ttl && table.ttl === '-1') missing.push('ttlMinutes');
  if (options.partition_type && table.partitionType === 'NONE') missing.push('partitionBy');
  return missing;
}

async function createIndex(
  client: Client,
  { name }: Table,
  index: Index,
  signal: Signal,
): Promise<void> {
  const { type, columns } = index;
  const options: Record<string, string> = type === 'column' ? {} : { index_type: type };
  const request = { table_name: name, action: 'create_index', value: columns.join(), options };
  try {
    await client.callCostly('/alter/table', request, signal);
  } catch (error) {
    // A try whose reply was lost may have made it, and so may another process.
    const exists =
      hasCode(error, 'SERVER_ERROR') && hasIndex(await describeTable(client, name, signal), index);
    if (!exists) throw error;
  }
}

/** The server lists a column index by its column, and any other as `type@columns@options`. */
function hasIndex({ indexes = [] }: Table, { type, columns }: Index): boolean {
  const wanted = columns.join(':');
  return indexes.some((listed) => {
    const [first, second] = listed.split('@');
    return second === undefined
      ? type === 'column' && first === wanted
      : first!.toLowerCase() === type && second === wanted;
  });
}
