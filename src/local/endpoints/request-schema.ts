import { show } from '../../errors.js';
import {
  type ColumnSpec,
  defaultOf,
  findColumn,
  fromTypeDefinition,
  isGenerated,
} from '../../records/table-schema.js';
import { MIN_TIMESTAMP } from '../../records/value-ranges.js';
import { assignment } from '../expression/assignment.js';
import { refusal } from '../refusal.js';
import type { Remapping } from '../rows/batch.js';
import type { Value } from '../rows/value.js';
import type { Context } from '../state/context.js';
import type { Table } from '../state/table.js';
import { fromColumnList } from '../state/type-registry.js';
import { QueryPlan } from '../storage/query.js';

/** How to read binary records under `request_schema_str`. Undefined if they are the table's own. */
export async function remappingFor(table: Table, context: Context): Promise<Remapping | undefined> {
  const text = context.options.text('request_schema_str');
  if (text === '') return undefined;
  const { definition, properties } = fromColumnList(text);
  const sent = fromTypeDefinition(definition, properties);
  const { columns } = table.type;
  for (const { name, type } of sent) {
    const { base } = findColumn(columns, name, table.name).type;
    // The vendor documents no conversion, so none is made.
    if (base !== type.base) throw refusal(`Column ${name} is of type ${base}, not ${type.base}.`);
  }
  const sources = columns.map(({ name }) => sent.findIndex((column) => column.name === name));
  if (sources.filter((source) => source >= 0).length < sent.length)
    throw refusal(`The request schema names a column twice: ${show(text)}.`);
  const isSame = columns.every(
    ({ nullable }, index) => sources[index] === index && sent[index]!.nullable === nullable,
  );
  if (isSame) return undefined;

  const fills: Value[] = [];
  for (const [index, column] of columns.entries())
    if (sources[index]! < 0) fills[index] = await valueWhenLeftOut(column, context);
  return {
    sent,
    toTableRow: (row) => sources.map((source, index) => (source < 0 ? fills[index] : row[source])!),
  };
}

export async function valueWhenLeftOut(column: ColumnSpec, context: Context): Promise<Value> {
  const { name, type, nullable } = column;
  const text = defaultOf(column);
  if (text !== undefined) {
    const select = [{ name, expression: assignment(column, text) }];
    const [row] = await new QueryPlan(context, undefined, { select, orderBy: [] }).rows();
    return row![0] as Value;
  }
  // The row checker replaces these placeholders.
  if (isGenerated(column)) return type.kind === 'timestamp' ? BigInt(MIN_TIMESTAMP - 1) : '';
  if (nullable) return null;
  throw refusal(`Column ${name} is not in the request, and has no default.`);
}
