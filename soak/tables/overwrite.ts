/** Does to a call's arguments what a loop does that reuses its Dates, Buffers and arrays. */
export function overwrite(value: unknown): void {
  if (value instanceof Date) value.setTime(0);
  else if (value instanceof Uint8Array || value instanceof Float32Array) value.fill(99);
  else if (typeof value === 'object' && value !== null) Object.values(value).forEach(overwrite);
  if (Array.isArray(value)) value.length = 0;
}
