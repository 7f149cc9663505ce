// Addresses such as B7, and how far they go.

export const MAX_ROWS = 1_048_576;
export const MAX_COLUMNS = 16_384;

/** A for 0, and AA for 26. */
export function columnLetters(column: number): string {
  const before = column < 26 ? '' : columnLetters(Math.floor(column / 26) - 1);
  return before + String.fromCharCode(65 + (column % 26));
}

/** 1 for B7. */
export function columnOfAddress(address: string): number {
  let column = 0;
  for (let at = 0; address.charCodeAt(at) >= 65; at++)
    column = column * 26 + (address.charCodeAt(at) & 31);
  return column - 1;
}
