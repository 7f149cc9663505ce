import { type BaseType, type Kind, KINDS } from './column-kinds.js';

export type { BaseType };

export type ElementType = 'boolean' | 'int' | 'long' | 'ulong' | 'float' | 'double' | 'string';

/** The kinds whose names take a length, a precision or an element type. */
const PARAMETERIZED = ['char', 'vector', 'decimal', 'array'] as const satisfies Kind[];

export type PlainKind = Exclude<Kind, (typeof PARAMETERIZED)[number]>;

function isPlainKind(name: string): name is PlainKind {
  return Object.hasOwn(KINDS, name) && !PARAMETERIZED.some((kind) => kind === name);
}

/** A parsed column type. `name` is its canonical spelling, such as `decimal(18,4)`. */
export type ColumnType = { readonly name: string; readonly base: BaseType } & (
  | { readonly kind: PlainKind }
  | { readonly kind: 'char' | 'vector'; readonly length: number }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'array'; readonly element: ElementType }
);

const MAX_PRECISION = 27;
const MAX_SCALE = 18;

/** Parses a type's name in any case and spacing, or returns undefined if it names no type. */
export function parseColumnType(text: string): ColumnType | undefined {
  const name = text.toLowerCase().replaceAll(' ', '');
  if (isPlainKind(name)) return { kind: name, name, base: KINDS[name].base };

  const char = /^char(1|2|4|8|16|32|64|128|256)$/.exec(name);
  if (char) return { kind: 'char', name, base: KINDS.char.base, length: Number(char[1]) };

  const vector = /^vector\(([1-9]\d*)\)$/.exec(name);
  if (vector) return { kind: 'vector', name, base: KINDS.vector.base, length: Number(vector[1]) };

  // The server never enforces an array's declared length, so it is no part of the type.
  const array = /^array\((boolean|int|long|ulong|float|double|string)(,-?\d+)?\)$/.exec(name);
  if (array) {
    const element = array[1] as ElementType;
    return { kind: 'array', name: `array(${element})`, base: KINDS.array.base, element };
  }

  const decimal = /^decimal(?:\((\d+),(\d+)\))?$/.exec(name);
  if (!decimal) return undefined;
  const precision = Number(decimal[1] ?? 18);
  const scale = Number(decimal[2] ?? 4);
  if (precision < 1 || precision > MAX_PRECISION) return undefined;
  if (scale > Math.min(precision, MAX_SCALE)) return undefined;
  const canonical = `decimal(${precision},${scale})`;
  return { kind: 'decimal', name: canonical, base: KINDS.decimal.base, precision, scale };
}

/** Whether the server can sort by this type and compare it with a literal. */
export function isOrdered(type: ColumnType): boolean {
  return KINDS[type.kind].ordered;
}

export function isFloating(type: ColumnType): boolean {
  return KINDS[type.kind].family === 'floating';
}

export function mayBeKey(type: ColumnType): boolean {
  return KINDS[type.kind].key;
}
