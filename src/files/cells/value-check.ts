import { formatArray } from '../../records/array-text.js';
import type { ColumnType } from '../../records/column-type.js';
import { textFormOf } from '../../records/text-forms.js';
import { fitsFloat, INT_RANGES, isLong, isTimestamp, isUlong } from '../../records/value-ranges.js';

export type Check = (value: unknown) => boolean;

const LONE_SURROGATE = /\p{Cs}/u;
const isUnicode: Check = (value) => !LONE_SURROGATE.test(value as string);

/** Whether the writer will take a value that `parserOf` gave, without the cost of encoding it. */
export function checkOf(type: ColumnType): Check {
  switch (type.kind) {
    case 'int8':
    case 'int16':
    case 'int': {
      const [min, max] = INT_RANGES[type.kind];
      return (value) => typeof value === 'number' && value >= min && value <= max;
    }
    case 'long':
      return isLong;
    case 'ulong':
      return isUlong;
    case 'timestamp':
      return (value) => isTimestamp(value as number);
    case 'float':
      return (value) => fitsFloat(value as number);
    case 'double':
    case 'boolean':
    case 'bytes':
      return () => true;
    case 'string':
    case 'wkt':
      return isUnicode;
    case 'char':
      return (value) => Buffer.byteLength(value as string) <= type.length && isUnicode(value);
    case 'vector':
      return (value) => (value as Float32Array).length === type.length;
    case 'array':
      return (value) => {
        const text = formatArray(type.element, value);
        return text !== undefined && isUnicode(text);
      };
    case 'decimal':
    case 'date':
    case 'time':
    case 'datetime':
    case 'json':
    case 'ipv4':
    case 'uuid': {
      const form = textFormOf(type)!;
      return (value) => form.canonical(value as string) !== undefined && isUnicode(value);
    }
  }
}
