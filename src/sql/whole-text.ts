// DuckDB's Node package takes a U+FEFF at the start of any string for a byte-order mark, and drops it.
import type * as DuckDB from '@duckdb/node-api';
import type { Api } from './duckdb.js';

/** DuckDB keeps a string as 4 bytes of length and 12 more, which begin as the string does. */
const STRING_BYTES = 16;
const FEFF_IN_UTF8 = 0xefbbbf;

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
  try {
    return read();
  } finally {
    prototype.getItem = getItem;
  }
}
