// Writes snappy's raw block format: the full size, then literals and copies of earlier bytes.
// snappyjs takes 7 to 30% less time, but sends 3% more bytes, and we compress only for a slow link.

/** Copies stay within a fragment, so that a position and an offset each fit in 16 bits. */
const FRAGMENT_BYTES = 2 ** 16;
const HASH_BITS = 14;
/** How many earlier places are tried for the longest match. A slow link leaves the time for it. */
const CANDIDATES = 3;
/** Only the end of a long match is noted for later ones. */
const NOTED_IN_MATCH = 24;
const MIN_COPY = 4;
const MAX_COPY = 64;
/** The longest literal whose length fits in its tag. */
const SHORT_LITERAL = 60;
/** Bytes move four at a time, so matching stops this far before a fragment's end. */
const MARGIN = 8;

const LITERAL = 0;
const NEAR_COPY = 1;
const FAR_COPY = 2;

/** One block that expands to the pieces, joined. */
export function compressSnappy(pieces: readonly Buffer[]): Buffer {
  const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
  // The format's worst case, and a literal's tag for each piece.
  const block = Buffer.allocUnsafe(32 + size + Math.ceil(size / 6) + 3 * pieces.length);
  const out = viewOf(block);
  let pos = 0;
  let rest = size;
  for (; rest > 0x7f; rest >>>= 7) block[pos++] = rest | 0x80;
  block[pos++] = rest;

  const history = new History(Math.min(size, FRAGMENT_BYTES));
  for (const piece of pieces) {
    for (let start = 0; start < piece.length; start += FRAGMENT_BYTES) {
      const fragment = piece.subarray(start, start + FRAGMENT_BYTES);
      const { pos: end, done } = writeMatches(viewOf(fragment), out, pos, history);
      pos = end;
      if (done === fragment.length) continue;
      pos = writeLiteralTag(out, pos, fragment.length - done);
      pos += fragment.copy(block, pos, done);
    }
  }
  return block.subarray(0, pos);
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Where in a fragment each run of four bytes has been, by its hash. 0 also stands for nowhere. */
class History {
  /** For each place, the one before it with the same hash. */
  readonly before: Uint16Array;
  readonly #latest = new Uint16Array(2 ** HASH_BITS);

  constructor(fragmentBytes: number) {
    this.before = new Uint16Array(fragmentBytes);
  }

  clear(): void {
    this.#latest.fill(0);
  }

  note(word: number, at: number): void {
    const slot = Math.imul(word, 0x1e35a7bd) >>> (32 - HASH_BITS);
    this.before[at] = this.#latest[slot]!;
    this.#latest[slot] = at;
  }
}

/** Writes a fragment up to the end of its last match, which is `done` bytes into it. */
function writeMatches(
  input: DataView,
  out: DataView,
  pos: number,
  history: History,
): { pos: number; done: number } {
  const limit = input.byteLength - MARGIN;
  let done = 0;
  history.clear();
  for (let at = 1; at < limit;) {
    const word = input.getInt32(at, true);
    history.note(word, at);
    let end = 0;
    let offset = 0;
    for (let tries = 0, earlier = at; tries < CANDIDATES; tries++) {
      earlier = history.before[earlier]!;
      if (input.getInt32(earlier, true) !== word) break;
      const reach = matchEnd(input, at + MIN_COPY, at - earlier, limit);
      if (reach <= end) continue;
      end = reach;
      offset = at - earlier;
    }
    if (end === 0) {
      // The stride grows while nothing matches, so bytes that do not compress cost little.
      at += 1 + ((at - done) >> 6);
      continue;
    }

    for (let inside = Math.max(at + 1, end - NOTED_IN_MATCH); inside < end; inside++)
      history.note(input.getInt32(inside, true), inside);
    if (at > done) {
      pos = writeLiteralTag(out, pos, at - done);
      for (let from = done, to = pos; from < at; from += 4, to += 4)
        out.setInt32(to, input.getInt32(from, true), true);
      pos += at - done;
    }
    pos = writeCopy(out, pos, offset, end - at);
    at = done = end;
  }
  return { pos, done };
}

/** Where the bytes from `at` on stop repeating those `offset` before them. */
function matchEnd(input: DataView, at: number, offset: number, limit: number): number {
  for (; at < limit; at += 4) {
    const difference = input.getInt32(at, true) ^ input.getInt32(at - offset, true);
    // Its lowest set bit lies in the first byte that differs.
    if (difference !== 0) return at + ((31 - Math.clz32(difference & -difference)) >> 3);
  }
  return at;
}

function writeLiteralTag(out: DataView, pos: number, length: number): number {
  if (length <= SHORT_LITERAL) {
    out.setUint8(pos, LITERAL | ((length - 1) << 2));
    return pos + 1;
  }
  const lengthBytes = length <= 256 ? 1 : 2;
  out.setUint8(pos, LITERAL | ((SHORT_LITERAL - 1 + lengthBytes) << 2));
  out.setUint16(pos + 1, length - 1, true);
  return pos + 1 + lengthBytes;
}

function writeCopy(out: DataView, pos: number, offset: number, length: number): number {
  // Two bytes hold a length of 4 to 11 and an offset of 11 bits.
  if (length < 12 && offset < 2048) {
    out.setUint8(pos, NEAR_COPY | ((length - MIN_COPY) << 2) | ((offset >> 8) << 5));
    out.setUint8(pos + 1, offset);
    return pos + 2;
  }
  for (; length > 0; length -= MAX_COPY, pos += 3) {
    out.setUint8(pos, FAR_COPY | ((Math.min(length, MAX_COPY) - 1) << 2));
    out.setUint16(pos + 1, offset, true);
  }
  return pos;
}
