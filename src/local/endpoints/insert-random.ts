import { randomInt } from 'node:crypto';
import { randomFrom } from '../../dataset/sampling.js';
import { findColumn } from '../../records/table-schema.js';
import { invalidChoice, lacking, refusal } from '../refusal.js';
import { randomColumn, VALUE_OPTIONS } from '../rows/random-values.js';
import { openBaseTable } from '../state/context.js';
import type { Handler } from './handler.js';
import { insertRows } from './insert-rows.js';

const MAX_VALUES = 10_000_000;

export const insertRandom: Handler<'/insert/records/random'> = async (request, context) => {
  const { table_name, count } = request;
  const table = openBaseTable(table_name, context);
  const { columns } = table.type;
  const { seed, all, ...named } = request.options;
  if (count < 0) throw refusal(`The count cannot be ${count}.`);
  if (count * columns.length > MAX_VALUES)
    throw lacking(`room for more than ${MAX_VALUES} random values in one request`);
  if (named.track_length) throw lacking('random tracks');
  const optionsByColumn = new Map(
    Object.entries(named).map(([name, options]) => [
      findColumn(columns, name, table.name),
      options,
    ]),
  );
  for (const key of [all ?? {}, ...optionsByColumn.values()].flatMap(Object.keys))
    if (!VALUE_OPTIONS.includes(key)) throw invalidChoice(key, VALUE_OPTIONS);

  const start = seed?.value ?? randomInt(2 ** 32);
  const makers = columns.map((column, index) =>
    randomColumn(column, { ...all, ...optionsByColumn.get(column) }, randomFrom(start, index)),
  );
  const rows = Array.from({ length: count }, (_, index) => makers.map((make) => make(index)));
  // Random keys may repeat, and the reply says how many rows went in.
  const partial = context.version.has('partial batches')
    ? { allow_partial_batch: 'true' }
    : undefined;
  const { count_inserted } = await insertRows(table, rows, context, partial);
  return { table_name, count: count_inserted };
};
