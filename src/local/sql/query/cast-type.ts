import { parseColumnType } from '../../../records/column-type.js';
import type { Version } from '../../../assumptions/version.js';
import { Cursor, word } from '../../sql-tokens.js';
import { readColumn, SQL_TYPE_NAMES } from '../column-definition.js';

const SQL_NAMES = new Set(Object.values(SQL_TYPE_NAMES).flat());

/** Reads the type of a cast, such as `SQL_BIGINT` or `VARCHAR(10)`, and gives its native name. */
export function readCastType(cursor: Cursor, version: Version): string {
  const written = cursor.name().toLowerCase();
  const words = written.replace(/^sql_/, '').split(/(?<=^unsigned)_/);
  if (written === 'unsigned' || cursor.sees('precision') || cursor.sees('varying'))
    words.push(cursor.name().toLowerCase());
  const start = cursor.position;
  if (cursor.sees('(')) cursor.enclosed();
  if (cursor.accept('[')) {
    cursor.until(']');
    cursor.expect(']');
  }
  const name = words.join(' ');
  const sizes = cursor.since(start);
  if (!SQL_NAMES.has(name) || (sizes.length === 0 && parseColumnType(name))) return name;
  const definition = new Cursor([word('cast'), ...words.map(word), ...sizes]);
  return readColumn(definition, version).column.type.name;
}
