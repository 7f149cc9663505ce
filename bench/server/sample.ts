// Answers the request with which the reader samples a table's ids.
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { type Reply, type Request, writeFields } from '../../src/wire/messages.js';
import { noise } from '../tables.js';
import { select } from './catalog.js';

const SCHEMA = JSON.stringify({
  type: 'record',
  name: 'generic_response',
  fields: Object.entries({
    column_1: 'long',
    column_2: 'long',
    column_headers: 'string',
    column_datatypes: 'string',
  }).map(([name, items]) => ({ name, type: { type: 'array', items } })),
});

const replies = new Map<string, Reply<'/aggregate/groupby'>>();

/**
 * One id in every so many, as unevenly as a hash picks them. They are the same ones each time, so
 * that every read asks for the same pages.
 */
export function sampleReply({
  table_name,
  column_names,
  options: { expression = '' },
}: Request<'/aggregate/groupby'>): Reply<'/aggregate/groupby'> {
  const step = Number(/MOD\(HASH\(id\), (\d+)\) = 0/.exec(expression)?.[1]);
  if (!step) throw new Error(`The replaying server cannot sample by ${expression}.`);
  const { start, end } = select(table_name, expression);
  const key = [start, end, step].join();
  if (!replies.has(key)) {
    const ids: number[] = [];
    for (let id = start; id < end; id++) if (noise(id, 9) * step < 1) ids.push(id);
    const names = writeFields(
      { headers: 'array<string>', types: 'array<string>' },
      { headers: column_names, types: ['long', 'long'] },
    );
    replies.set(key, {
      response_schema_str: SCHEMA,
      binary_encoded_response: Buffer.concat([
        ...arrayOf(ids),
        ...arrayOf(ids.map(() => 1)),
        ...names,
      ]),
      json_encoded_response: '',
      total_number_of_records: ids.length,
      has_more_records: false,
    });
  }
  return replies.get(key)!;
}

function arrayOf(values: readonly number[]): Buffer[] {
  const out = new ByteWriter();
  for (const value of values) out.int(value);
  const list = { count: values.length, bytes: out.written() };
  return writeFields({ list: 'array<bytes>' }, { list });
}
