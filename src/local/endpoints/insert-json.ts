import { GPUdbError } from '../../errors.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { refusal } from '../refusal.js';
import { inferColumn, type LooseRecord, parseRecords, valueOf } from '../rows/loose-json.js';
import { RowChecker } from '../rows/row-checker.js';
import type { Row, Value } from '../rows/value.js';
import { NO_EXPIRY } from '../state/catalog.js';
import { type Context, openBaseTable } from '../state/context.js';
import type { Table } from '../state/table.js';
import { checkColumnNames } from '../state/type-registry.js';
import { deleteRecords } from './delete.js';
import { insertRows, withOptions } from './insert-rows.js';
import { valueWhenLeftOut } from './request-schema.js';

/** Unlike the others, this endpoint has its records as its body and its options in its URL. */
export const INSERT_JSON = '/insert/records/json';

export async function insertJson(body: string, context: Context): Promise<object> {
  const { options, catalog } = context;
  const name = options.text('table_name');
  if (name === '') throw refusal('The URL needs the parameter table_name.');
  const records = parseRecords(body);
  const names = namesToLoad(records, context);
  if (catalog.find(name)) return load(openBaseTable(name, context), records, names, context);

  const table = await createTable(name, records, names, context);
  try {
    return await load(table, records, names, context);
  } catch (error) {
    await catalog.drop(table);
    throw error;
  }
}

/** The fields that are read, in the order that a new table has them. */
function namesToLoad(records: readonly LooseRecord[], { options }: Context): string[] {
  const [wanted, skipped] = ['columns_to_load', 'columns_to_skip'].map(
    (key): string[] => options.text(key).match(/[^,\s]+/g) ?? [],
  ) as [string[], string[]];
  if (wanted.length > 0 && skipped.length > 0)
    throw refusal('Give columns_to_load or columns_to_skip, not both.');
  const present = new Set(records.flatMap((record) => [...record.keys()]));
  const absent = wanted.find((name) => !present.has(name));
  if (absent !== undefined) throw refusal(`No record has the field ${absent} of columns_to_load.`);
  return wanted.length > 0 ? wanted : [...present].filter((name) => !skipped.includes(name)).sort();
}

function createTable(
  name: string,
  records: readonly LooseRecord[],
  names: readonly string[],
  { catalog, options, types }: Context,
): Promise<Table> {
  const place = catalog.placeFor(name);
  const columns = names.map((each) =>
    inferColumn(
      each,
      records.map((record) => record.get(each) ?? null),
    ),
  );
  const typeId = options.text('type_id');
  if (typeId === '') {
    if (columns.length === 0) throw refusal(`The records have no field to make ${name} from.`);
    checkColumnNames(columns);
  }
  return catalog.createTable(place, {
    type: typeId === '' ? types.register(columns, place.name) : types.get(typeId),
    ttl: options.ttl() ?? NO_EXPIRY,
    descriptions: options.flag('is_replicated') ? ['REPLICATED'] : [],
  });
}

async function load(
  table: Table,
  records: readonly LooseRecord[],
  names: readonly string[],
  context: Context,
): Promise<object> {
  const { options } = context;
  const { type } = table;
  if (records.length > 0 && !type.columns.some(({ name }) => names.includes(name)))
    throw refusal(`No field of the records is a column of ${table.name}.`);
  const handling = options.choice('error_handling', ['abort', 'ignore_bad_records', 'permissive']);
  const rows = await rowsOf(type.columns, records, names, handling !== 'abort', context);
  if (options.flag('truncate_table')) {
    const all = { delete_all_records: 'true' };
    const request = { table_name: table.name, expressions: [], options: all };
    await deleteRecords(request, withOptions('/delete/records', all, context));
  }
  const { count_inserted, count_updated } = await insertRows(table, rows, context, {
    update_on_existing_pk: String(options.flag('update_on_existing_pk')),
    ...(options.flag('ignore_existing_pk') && { ignore_existing_pk: 'true' }),
    allow_partial_batch: String(handling !== 'abort'),
  });
  return {
    table_name: table.name,
    type_id: type.id,
    type_definition: type.definition,
    type_label: type.label,
    type_properties: type.properties,
    count_inserted,
    count_skipped: records.length - count_inserted - count_updated,
    count_updated,
    info: {},
  };
}

async function rowsOf(
  columns: readonly ColumnSpec[],
  records: readonly LooseRecord[],
  names: readonly string[],
  skipsBad: boolean,
  context: Context,
): Promise<Row[]> {
  const checker = new RowChecker(columns, {
    truncateStrings: context.options.flag('truncate_strings'),
  });
  const loaded = new Set(names);
  const fills = new Map<ColumnSpec, Value>();
  const rows: Row[] = [];
  for (const [position, record] of records.entries()) {
    try {
      const row: Row = [];
      for (const column of columns) {
        const field = loaded.has(column.name) ? record.get(column.name) : undefined;
        if (field === undefined && !fills.has(column))
          fills.set(column, await valueWhenLeftOut(column, context));
        row.push(
          field === undefined ? (fills.get(column) as Value) : field && valueOf(field, column.type),
        );
      }
      const problem = checker.check(row);
      if (problem) throw refusal(problem);
      rows.push(row);
    } catch (error) {
      if (!(error instanceof GPUdbError)) throw error;
      if (!skipsBad) throw refusal(`Record ${position}: ${error.message}`);
    }
  }
  return rows;
}
