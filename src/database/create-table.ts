import type { Client } from '../client/client.js';
import { GPUdbError, hasCode } from '../errors.js';
import { columnsOf, type RecordClass } from '../records/record-object.js';
import { assertSameTable } from '../records/schema-match.js';
import {
  createTable,
  createType,
  describeTable,
  dropTable,
  findTable,
  type Table,
} from '../table/tables.js';
import { type Index, planTable, type TableOptions } from './table-options.js';

type Signal = AbortSignal | undefined;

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
  if (!table || options.replace) {
    // The type comes first: if the server refuses it, the old table is still there.
    const typeId = await createType(client, recordClass.name, columns, signal);
    if (table) await dropTable(client, table, signal);
    await createTable(client, name, typeId, signal, plan.options);
    // Someone else may have created the table in the meantime.
    table = await describeTable(client, name, signal);
  }
  assertSameTable(table, recordClass);
  if ((options.replicated ?? table.replicated) !== table.replicated) {
    throw new GPUdbError(
      'SCHEMA_MISMATCH',
      `Table ${name} exists, and is ${table.replicated ? '' : 'not '}replicated. Only a new table can change that.`,
    );
  }
  for (const index of plan.indexes)
    if (!hasIndex(table, index)) await createIndex(client, table, index, signal);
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
