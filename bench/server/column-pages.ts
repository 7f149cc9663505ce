// Pages by column, which is how `/get/records/bycolumn` and `/execute/sql` reply.
import { wireNameOf } from '../../src/records/column-type.js';
import { writeFields } from '../../src/wire/messages.js';
import type { IdRange } from './catalog.js';

interface ColumnPage {
  readonly response_schema_str: string;
  readonly binary_encoded_response: Buffer;
  readonly json_encoded_response: string;
}

const pages = new Map<string, ColumnPage>();

export function columnPage(range: IdRange, names: readonly string[]): ColumnPage {
  // By the table's name, since every read makes copies with new ones.
  const key = [range.table.name, range.start, range.end, ...names].join();
  if (!pages.has(key)) pages.set(key, encodePage(range, names));
  return pages.get(key)!;
}

function encodePage({ table, start, end }: IdRange, names: readonly string[]): ColumnPage {
  const columns = names.map((name) => table.columns.find((column) => column.name === name)!);
  const fields = [
    ...columns.map(({ type, nullable }, position) => ({
      name: `column_${position + 1}`,
      items: nullable ? [type.base, 'null'] : type.base,
    })),
    { name: 'column_headers', items: 'string' },
    { name: 'column_datatypes', items: 'string' },
  ].map(({ name, items }) => ({ name, type: { type: 'array', items } }));

  const values = columns.flatMap((column) => {
    const list = { count: end - start, bytes: table.values(column, start, end) };
    return writeFields({ list: 'array<bytes>' }, { list });
  });
  const description = writeFields(
    { headers: 'array<string>', types: 'array<string>' },
    { headers: [...names], types: columns.map(({ type }) => wireNameOf(type)) },
  );
  return {
    response_schema_str: JSON.stringify({ type: 'record', name: 'generic_response', fields }),
    binary_encoded_response: Buffer.concat([...values, ...description]),
    json_encoded_response: '',
  };
}
