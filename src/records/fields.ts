/** A row as a plain object, keyed by column name. */
export type Row = Record<string, unknown>;

/** Whether plain access to this field would reach `Object.prototype`, as `__proto__` does. */
export function isReservedField(field: string): boolean {
  return field in Object.prototype;
}

export function getField(row: object, field: string): unknown {
  return isReservedField(field) && !Object.hasOwn(row, field) ? undefined : (row as Row)[field];
}

export function setField(row: object, field: string, value: unknown): void {
  if (!isReservedField(field)) (row as Row)[field] = value;
  else
    Object.defineProperty(row, field, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
}
