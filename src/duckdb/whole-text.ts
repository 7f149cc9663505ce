// DuckDB's Node package takes a U+FEFF at the start of any string for a byte-order mark, and drops it.
import type * as DuckDB from '@duckdb/node-api';
import { GPUdbError } from '../errors.js';
import type { Api } from './duckdb.js';

/** DuckDB keeps a string as 4 bytes of length and 12 more, which begin as the string does. */
const STRING_BYTES = 16;
const FEFF_IN_UTF8 = 0xefbbbf;

/** The private parts of the package's reader of VARIANTs, which decodes their strings itself. */
interface VariantReader {
  readonly byteOffsetVec: DuckDB.DuckDBUIntegerVector;
  readonly keysEntry: DuckDB.DuckDBVarCharVector;
  decodeNode: (this: VariantReader, index: number, row: VariantRow) => { value: unknown };
}

interface VariantRow {
  readonly blob: Uint8Array;
  readonly valuesOffset: number;
  readonly keysOffset: number;
  readonly keysLength: number;
}

/**
 * Runs `read`, which takes values from a chunk, so that strings at any depth stay whole. The package
 * is changed only during the call, since the program may use it too.
 */
export function withWholeText<T>(api: Api, read: () => T): T {
  type Vector = DuckDB.DuckDBVarCharVector;
  const prototype: { getItem: (this: Vector, index: number) => string | null } =
    api.DuckDBVarCharVector.prototype;
  const { getItem } = prototype;
  prototype.getItem = function (index) {
    const { dataView } = this as unknown as { dataView: DataView };
    if (dataView.getUint32(index * STRING_BYTES + 4) >>> 8 !== FEFF_IN_UTF8)
      return getItem.call(this, index);
    const blob = api.DuckDBBlobVector.prototype.getItem.call(this, index);
    return blob && Buffer.from(blob.bytes).toString();
  };
  const variants = api.DuckDBVariantVector.prototype as unknown as VariantReader;
  const { decodeNode } = variants;
  variants.decodeNode = function (index, row) {
    if (index === 0) checkKeys(this, row);
    const node = decodeNode.call(this, index, row);
    if (typeof node.value !== 'string') return node;
    const start = this.byteOffsetVec.getItem(row.valuesOffset + index)!;
    return startsWithFeff(row.blob, start) ? { ...node, value: `\uFEFF${node.value}` } : node;
  };
  try {
    return read();
  } finally {
    prototype.getItem = getItem;
    variants.decodeNode = decodeNode;
  }
}

/** In a VARIANT, a string follows its length, which is a varint. */
function startsWithFeff(blob: Uint8Array, start: number): boolean {
  if (blob[start] === 0) return false;
  let at = start;
  while (blob[at]! >= 0x80) at++;
  return ((blob[at + 1]! << 16) | (blob[at + 2]! << 8) | blob[at + 3]!) === FEFF_IN_UTF8;
}

/** The package would drop this one key. */
function checkKeys({ keysEntry }: VariantReader, { keysOffset, keysLength }: VariantRow): void {
  for (let at = keysOffset; at < keysOffset + keysLength; at++) {
    if (keysEntry.getItem(at) === '__proto__')
      throw new GPUdbError(
        'SQL_ERROR',
        'A VARIANT with the key __proto__ cannot be read. Cast it to JSON.',
      );
  }
}
