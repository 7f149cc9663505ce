// Which types a column may get from its values. A type is out as soon as it would damage one.
import type { ColumnType } from '../../../records/column-type.js';
import { fitsDouble, looksLikeCode } from '../../../records/number-spelling.js';
import { isWkt } from '../../cells/wkt-spelling.js';
import type { Cell, Traits } from '../../formats/input.js';

const SCALARS = [
  'long',
  'ulong',
  'double',
  'decimal',
  'boolean',
  'date',
  'datetime',
  'timestamp',
  'time',
];
const NESTED = ['array(long)', 'array(double)', 'array(boolean)', 'array(string)', 'json'];
const ZONE = /[-+]\d\d:\d\d$/;

/** The first that holds every value wins. */
export function inferableTypes({ nested }: Traits): string[] {
  return [...SCALARS, ...(nested ? NESTED : []), 'wkt', 'string'];
}

/** Whether a cell that is a value of the type also means one. `standard` is its standard spelling. */
export function suggests(cell: NonNullable<Cell>, standard: string, type: ColumnType): boolean {
  // JSON has to quote these three, and any other string is no number.
  const bare = typeof cell === 'string' ? cell : /^(NaN|-?Infinity)$/.exec(cell.text)?.[0];
  switch (type.kind) {
    case 'long':
    case 'ulong':
      return bare !== undefined && !standard.includes('.') && !looksLikeCode(bare.trim());
    case 'double':
      return bare !== undefined && fitsDouble(standard) && !looksLikeCode(bare.trim());
    case 'decimal':
      return bare !== undefined && !looksLikeCode(bare.trim());
    case 'boolean':
      return bare !== undefined && /^(true|false)$/i.test(standard);
    case 'date':
      return standard.length === 10;
    case 'datetime':
      return !ZONE.test(standard);
    case 'timestamp':
      return ZONE.test(standard);
    case 'time':
      // 12:30 may as well be a score or a duration, and 3:16 a verse.
      return /:.*:|m/i.test(typeof cell === 'string' ? cell : cell.text);
    case 'array':
      return bare !== undefined && suggestsArray(standard, type.element);
    case 'json':
      return bare !== undefined && /^[[{]/.test(standard);
    case 'wkt':
      return isWkt(standard);
    case 'int8':
    case 'int16':
    case 'int':
    case 'float':
    case 'string':
    case 'char':
    case 'ipv4':
    case 'uuid':
    case 'bytes':
    case 'vector':
      return true;
  }
}

function suggestsArray(text: string, element: string): boolean {
  if (element === 'string') return true;
  if (element === 'boolean') return !/\d/.test(text);
  return (
    !text.includes('"') &&
    (element === 'long' ||
      text
        .slice(1, -1)
        .split(',')
        .every((item) => fitsDouble(item.trim())))
  );
}
