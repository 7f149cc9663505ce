// The one place that compares two sightings of a table.
import { GPUdbError } from '../errors.js';
import {
  type ColumnSpec,
  describeType,
  fromTypeDefinition,
  primaryKeyOf,
} from '../records/table-schema.js';
import type { Table } from './tables.js';

/** What is left of a description in a checkpoint or a resume record. */
type Sighting = Pick<Table, 'created' | 'writeCount'>;

/**
 * Whether the table was neither dropped nor recreated between two sightings. It is undefined where
 * the server does not tell, and across a failover.
 */
export function isSameTable(before: Sighting, now: Sighting | undefined): boolean | undefined {
  if (!now) return false;
  const [a, b] = [before.created, now.created];
  return a && a.cluster === b?.cluster ? a.time === b.time : undefined;
}

/** What is known to have happened to a table. One that was recreated counts as dropped. */
export function changeOf(before: Table, now: Table | undefined): 'dropped' | 'altered' | undefined {
  if (isSameTable(before, now) === false) return 'dropped';
  return before.typeId === now?.typeId ? undefined : 'altered';
}

/** Whether anybody wrote to the table between two sightings. It is undefined where the server does not tell. */
export function wasWrittenTo(
  before: Sighting | undefined,
  now: Sighting | undefined,
): boolean | undefined {
  const [a, b] = [before?.writeCount, now?.writeCount];
  return a === undefined || b === undefined ? undefined : a !== b;
}

export function haveSameColumns(a: Table, b: Table): boolean {
  return JSON.stringify(a.columns) === JSON.stringify(b.columns);
}

/** A sentence on how the key, or the columns and the key, have changed. Undefined if they have not. */
export function describeChange(
  before: Table,
  now: Table,
  what: 'key' | 'columns',
): string | undefined {
  const [had, has] = [before, now].map(({ columns }) => {
    const keyNames = primaryKeyOf(columns).map(({ name, type }) => `${name} ${type.name}`);
    const key = keyNames.length > 0 ? `the key (${keyNames.sort().join(', ')})` : 'no key';
    if (what === 'key') return key;
    const list = columns.map((column) => `${column.name} ${describeType(column)}`);
    return `the columns (${list.join(', ')}) with ${key}`;
  });
  return had === has ? undefined : `It had ${had}, and has ${has}.`;
}

/**
 * The table as a reply's own schema lays it out, which may differ in the order of its unions.
 * Throws if it differs in more.
 */
export function laidOutAs(table: Table, definition: string): Table {
  if (definition === table.definition) return table;
  const sent = fromTypeDefinition(definition);
  const shape = (columns: readonly ColumnSpec[]): string =>
    columns.map(({ name, type }) => `${name} ${type.base}`).join();
  if (shape(sent) !== shape(table.columns)) throw columnsChanged(table);
  const columns = table.columns.map((column, position) => {
    const { nullable, nullBranch } = sent[position]!;
    return { ...column, nullable, nullBranch };
  });
  return { ...table, columns, definition };
}

export function columnsChanged({ name }: Table): GPUdbError {
  return new GPUdbError('TABLE_CHANGED', `The columns of ${name} changed while it was read.`);
}
