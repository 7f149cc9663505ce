let loading: Promise<{ default: typeof import('snappyjs') }> | undefined;

/** One block of snappy's raw format that expands to the pieces, joined. */
export async function compressSnappy(pieces: readonly Buffer[]): Promise<Buffer> {
  const { default: snappy } = await (loading ??= import('snappyjs'));
  return snappy.compress(Buffer.concat(pieces));
}
