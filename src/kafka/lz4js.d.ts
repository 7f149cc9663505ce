declare module 'lz4js' {
  /** Returns where the output ends. It drops what does not fit `target`. */
  export function decompressBlock(
    source: Uint8Array,
    target: Uint8Array,
    start: number,
    length: number,
    targetStart: number,
  ): number;
}
