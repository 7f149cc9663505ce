const POLYNOMIAL = 0x82f63b78;

/** Eight tables of 256: what a byte adds to the checksum when 0 to 7 more follow it. */
const TABLES = new Int32Array(8 * 256);
for (let entry = 0; entry < TABLES.length; entry++) {
  let crc = entry < 256 ? entry : TABLES[entry - 256]!;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  TABLES[entry] = crc;
}

/** The Castagnoli checksum of message format 2. Node's zlib has only the other CRC-32. */
export function crc32c(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = -1;
  let at = 0;
  for (const last = bytes.length - 8; at <= last; at += 8)
    crc = ofWord(crc ^ view.getInt32(at, true), 1024) ^ ofWord(view.getInt32(at + 4, true), 0);
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ TABLES[(crc ^ bytes[at]!) & 255]!;
  return ~crc >>> 0;
}

function ofWord(word: number, table: number): number {
  return (
    TABLES[table + 768 + (word & 255)]! ^
    TABLES[table + 512 + ((word >>> 8) & 255)]! ^
    TABLES[table + 256 + ((word >>> 16) & 255)]! ^
    TABLES[table + (word >>> 24)]!
  );
}
