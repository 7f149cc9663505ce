import type { CallOptions } from '../client/client-options.js';
import { GPUdbError, requireInteger, show } from '../errors.js';
import { extentOf, pageRequest } from '../paging/pager.js';
import { copyValue } from '../records/copy-value.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { columnOfField } from '../table/bound-table.js';
import { type Call, requireCurrent } from '../table/table-cache.js';
import { and, columnList, literal, NO_ROW } from '../wire/expression.js';
import { withTable } from './bound-table.js';
import { columnText, invalidValue, nativeName } from './column-values.js';
import type { TableBinding } from './connection.js';
import { decodeRows } from './result-rows.js';
import { checkWhere, type FieldName, filterOf, type Where } from './where.js';

/** The fields of a row that can hold a vector. */
export type VectorField<T> = {
  [Field in FieldName<T>]: Float32Array<ArrayBuffer> extends T[Field] ? Field : never;
}[FieldName<T>];

/** The options of `table.nearest`. */
export interface NearestOptions<T> extends CallOptions {
  /** How many rows to find. */
  limit: number;
  /**
   * `'l2'` is the Euclidean distance, `'cosine'` is 1 minus the cosine similarity, and `'dot'` is
   * the dot product with its sign turned, so that smaller is always nearer. Default: `'l2'`.
   */
  metric?: 'l2' | 'cosine' | 'dot';
  /** Searches only these rows. Default: every row. */
  where?: Where<T>;
}

/** A row that `table.nearest` found. */
export interface Neighbor<T> {
  /** The whole row. */
  readonly row: T;
  /** How far its vector is from the one searched for, by the chosen metric. */
  readonly distance: number;
}

const FUNCTIONS = { l2: 'L2_DISTANCE', cosine: 'COSINE_DISTANCE', dot: 'DOT_PRODUCT' };
const DISTANCE = 'gpudb_connector_distance';

export async function nearestRows<T extends object>(
  binding: TableBinding<T>,
  call: Call,
  field: VectorField<T>,
  vector: Float32Array | readonly number[],
  options: NearestOptions<T>,
): Promise<Neighbor<T>[]> {
  const limit = requireInteger('limit', options.limit, 0);
  const { metric = 'l2' } = options;
  if (!Object.hasOwn(FUNCTIONS, metric)) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `metric must be 'l2', 'cosine' or 'dot', not ${show(metric)}.`,
    );
  }
  const criteria = checkWhere(options.where);
  const searched = copyValue(vector);
  const descending = metric === 'dot';

  return await withTable(binding, call, async (bound) => {
    // A reply by column does not name the table's type, so it would hide a changed column.
    requireCurrent(bound);
    const column = columnOfField(bound, field);
    const name = nativeName(column);
    const target = literal(vectorText(column, searched, metric));
    const filter = filterOf(criteria, bound);
    if (filter === NO_ROW || limit === 0) return [];

    // A row without a vector has a null distance, which would sort first.
    const where = and(filter, column.nullable ? `not (IS_NULL(${name}))` : '');
    const query = { from: bound.table.name, where, sortBy: { name: DISTANCE }, descending, limit };
    const measure = `${FUNCTIONS[metric]}(${name}, ${target}) as ${DISTANCE}`;
    const request = {
      ...pageRequest(query),
      column_names: [...columnList(bound.columns), measure],
    };
    const reply = await call.client.callCostly('/get/records/bycolumn', request, call.signal);
    const { rows, values } = decodeRows(reply, bound, binding.recordClass, 1);
    if (rows.length < limit && extentOf(query, rows.length, reply).more) {
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        `The server sends at most ${rows.length} rows at a time, so nearest cannot find ${limit}. Lower the limit, or raise the server's max_get_records_size.`,
      );
    }
    const neighbors = rows.map((row, position) => {
      const measured = Number(values.at(-1)![position] ?? NaN);
      return { row, distance: descending ? 0 - measured : measured };
    });
    if (neighbors.some(({ distance }, at) => at > 0 && distance < neighbors[at - 1]!.distance))
      throw new GPUdbError('PROTOCOL_ERROR', 'The server did not sort the rows by their distance.');
    return neighbors;
  });
}

function vectorText(column: ColumnSpec, vector: unknown, metric: string): string {
  const { field, type } = column;
  if (type.kind !== 'vector') {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `nearest needs a vector field, but ${field} has the type ${type.name}.`,
    );
  }
  const isNumbers = Array.isArray(vector) && vector.every((item) => typeof item === 'number');
  const items = isNumbers ? Float32Array.from(vector) : vector;
  const text = columnText(column, items);
  if (metric === 'cosine' && (items as Float32Array).every((item) => item === 0))
    throw invalidValue(column, vector, 'a vector that is not all zeros, to take a cosine');
  return text;
}
