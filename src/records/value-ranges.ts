/** The least and greatest value of each integer type. */
export const INT_RANGES = {
  int8: [-128, 127],
  int16: [-32_768, 32_767],
  int: [-2_147_483_648, 2_147_483_647],
} as const;

/** The first millisecond of the year 1000 and the last of 2900. */
export const MIN_TIMESTAMP = -30_610_224_000_000;
export const MAX_TIMESTAMP = 29_379_542_399_999;

export function isTimestamp(time: number): boolean {
  return time >= MIN_TIMESTAMP && time <= MAX_TIMESTAMP && Number.isInteger(time);
}

/** Whether a value is exactly a signed 64-bit integer. A number past 2^53 may have been rounded. */
export function isLong(value: unknown): value is bigint | number {
  return typeof value === 'bigint'
    ? BigInt.asIntN(64, value) === value
    : Number.isSafeInteger(value);
}

export function isUlong(value: unknown): value is bigint | number {
  if (typeof value === 'bigint') return BigInt.asUintN(64, value) === value;
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** Whether a number survives as a 32-bit float, give or take rounding. */
export function fitsFloat(value: number): boolean {
  return Number.isFinite(Math.fround(value)) || !Number.isFinite(value);
}
