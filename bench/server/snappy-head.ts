const [LITERAL, SHORT_COPY, COPY] = [0, 1, 2];
/** A literal's size up to this fits in its tag. Above it, the tag counts the bytes of the size. */
const MAX_TAG_SIZE = 60;

/**
 * The first `length` bytes of what a snappy block expands to, from the block's start alone.
 * Libraries expand only whole blocks, and that work would take a core from the client.
 */
export function snappyHead(block: Buffer, length: number): Buffer {
  const head: number[] = [];
  // The block opens with its full size, as a varint.
  let position = block.findIndex((byte) => byte < 0x80) + 1;
  const readNumber = (bytes: number): number =>
    block.readUIntLE((position += bytes) - bytes, bytes);

  while (head.length < length && position < block.length) {
    const tag = readNumber(1);
    const kind = tag & 3;
    let size = (tag >> 2) + 1;
    if (kind === LITERAL) {
      if (size > MAX_TAG_SIZE) size = readNumber(size - MAX_TAG_SIZE) + 1;
      head.push(...block.subarray(position, position + Math.min(size, length)));
      position += size;
      continue;
    }
    if (kind === SHORT_COPY) size = ((tag >> 2) & 7) + 4;
    const distance =
      kind === SHORT_COPY ? ((tag >> 5) << 8) + readNumber(1) : readNumber(kind === COPY ? 2 : 4);
    for (let count = 0; count < size; count++) head.push(head[head.length - distance]!);
  }
  return Buffer.from(head.slice(0, length));
}
