import { GPUdbError } from '../errors.js';
import { isWideDecimal } from './column-type.js';
import { columnsOf, type RecordClass } from './record-object.js';
import {
  type ColumnSpec,
  defaultOf,
  describeType,
  primaryKeyOf,
  shardKeyOf,
} from './table-schema.js';

/** A table's name and columns, as the server reports them. */
export interface TableSchema {
  readonly name: string;
  readonly columns: readonly ColumnSpec[];
}

/** The table's columns, with the fields and value forms of a class that must fit it. */
export function bindClass(
  table: TableSchema,
  recordClass: RecordClass | undefined,
): readonly ColumnSpec[] {
  if (!recordClass) return table.columns;
  const declared = columnsOf(recordClass);
  refuse(table, recordClass, columnDifferences(declared, table.columns));
  return table.columns.map((column, position) => {
    const { field, asNumber, type } = declared[position]!;
    // A decimal is text either way, and only its own type hashes to the right worker.
    return {
      ...column,
      field,
      asNumber,
      type: column.type.kind === 'decimal' ? column.type : type,
    };
  });
}

/** As `bindClass`, but the class may lack columns that have defaults, and those are left out. */
export function bindClassForWriting(
  table: TableSchema,
  recordClass: RecordClass | undefined,
): readonly ColumnSpec[] {
  if (!recordClass) return table.columns;
  const declared = columnsOf(recordClass);
  const isLeftOut = (column: ColumnSpec): boolean =>
    defaultOf(column) !== undefined && missingFrom(declared, column);
  const columns = table.columns.filter((column) => !isLeftOut(column));
  return bindClass({ name: table.name, columns }, recordClass);
}

/** Throws unless the class would create this very table, keys included. */
export function assertSameTable(table: TableSchema, recordClass: RecordClass): void {
  const declared = columnsOf(recordClass);
  const differences = columnDifferences(declared, table.columns);
  const keys = { primary: primaryKeyOf, shard: shardKeyOf };
  for (const [kind, keyOf] of Object.entries(keys)) {
    const [ours, theirs] = [declared, table.columns].map(
      (columns) =>
        keyOf(columns)
          .map(({ name }) => name)
          .join(', ') || 'none',
    );
    if (ours !== theirs) {
      differences.push(`the ${kind} key is (${ours}) in the class and (${theirs}) in the table`);
    }
  }
  refuse(table, recordClass, differences);
}

function columnDifferences(
  declared: readonly ColumnSpec[],
  actual: readonly ColumnSpec[],
): string[] {
  const differences = [
    ...declared
      .filter((column) => missingFrom(actual, column))
      .map((column) => `${column.name} (${describeType(column)}) is not in the table`),
    ...actual
      .filter((column) => missingFrom(declared, column))
      .map((column) => `${column.name} (${describeType(column)}) is not in the class`),
  ];

  // Order is judged among shared columns, so that one missing column is one difference.
  const sharedOrder = actual.filter((column) => !missingFrom(declared, column));
  declared
    .filter((column) => !missingFrom(actual, column))
    .forEach((column, rank) => {
      const twin = actual.find(({ name }) => name === column.name)!;
      if (sharedOrder[rank] !== twin) {
        const [ours, theirs] = [declared.indexOf(column), actual.indexOf(twin)];
        differences.push(
          `${column.name} has order ${ours} in the class and ${theirs} in the table`,
        );
      }
      if (describeType(column) !== describeType(twin) && !takesAsText(column, twin)) {
        differences.push(
          `${column.name} is ${describeType(column)} in the class and ${describeType(twin)} in the table`,
        );
      }
    });
  return differences;
}

function missingFrom(columns: readonly ColumnSpec[], column: ColumnSpec): boolean {
  return !columns.some(({ name }) => name === column.name);
}

/** Classes written before these types were known declare them as `string`. */
function takesAsText(declared: ColumnSpec, { type, nullable }: ColumnSpec): boolean {
  return (
    declared.type.kind === 'string' &&
    declared.nullable === nullable &&
    (isWideDecimal(type) || type.name === 'array(bytes)')
  );
}

function refuse(table: TableSchema, recordClass: RecordClass, differences: string[]): void {
  if (differences.length === 0) return;
  throw new GPUdbError('SCHEMA_MISMATCH', [
    `${recordClass.name} does not fit table ${table.name}:`,
    ...differences.map((difference) => `  - ${difference}`),
  ]);
}
