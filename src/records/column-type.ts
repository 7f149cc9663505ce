import { type BaseType, type Kind, KINDS } from './column-kinds.js';

export type { BaseType };

const ELEMENTS = [
  'boolean',
  'int',
  'long',
  'ulong',
  'float',
  'double',
  'string',
  'bytes',
] as const satisfies Kind[];

export type ElementType = (typeof ELEMENTS)[number];

/** The kinds whose names take a length, a precision or an element type. */
const PARAMETERIZED = ['char', 'vector', 'decimal', 'array'] as const satisfies Kind[];

export type PlainKind = Exclude<Kind, (typeof PARAMETERIZED)[number]>;

function isPlainKind(name: string): name is PlainKind {
  return Object.hasOwn(KINDS, name) && !PARAMETERIZED.some((kind) => kind === name);
}

export interface DecimalType {
  readonly kind: 'decimal';
  /** The most digits that a value has. That is 19 for `decimal(18,4)`, which fills its 8 bytes. */
  readonly precision: number;
  readonly scale: number;
  /** The bytes that the server keeps a value in. */
  readonly size: 8 | 12;
}

/** A parsed column type. `name` is its canonical spelling, such as `decimal(18,4)`. */
export type ColumnType = { readonly name: string; readonly base: BaseType } & (
  | { readonly kind: PlainKind }
  | { readonly kind: 'char' | 'vector'; readonly length: number }
  | DecimalType
  | { readonly kind: 'array'; readonly element: ElementType }
);

/** What a bare `decimal` means, and the only decimal that servers before 7.2.3 have. */
export const DEFAULT_DECIMAL = 'decimal(18,4)';
/** What a bare DECIMAL means in SQL. It has one digit more than the vendor documents. */
export const WHOLE_DECIMAL = 'decimal(28,0)';
const DOCUMENTED_PRECISION = 27;
/** The most digits that always fit 12 bytes. */
const MAX_PRECISION = 28;
const MAX_SCALE = 18;

/** Parses the name of a type that a server is known to create, or returns undefined. */
export function parseColumnType(text: string): ColumnType | undefined {
  const type = parseDescribedType(text);
  const isUnknown = type?.kind === 'decimal' && !isWithin(type, MAX_PRECISION);
  return isUnknown ? undefined : type;
}

/** Whether this is a decimal beyond the documented limits. No source says how a server keeps one. */
export function isWideDecimal(type: ColumnType): boolean {
  return type.kind === 'decimal' && !isWithin(type, DOCUMENTED_PRECISION);
}

function isWithin({ precision, scale }: DecimalType, maxPrecision: number): boolean {
  return precision <= maxPrecision && scale <= MAX_SCALE;
}

/** Parses a type's name in any case and spacing. A server may describe a decimal of any width. */
export function parseDescribedType(text: string): ColumnType | undefined {
  const name = text.toLowerCase().replaceAll(' ', '');
  if (isPlainKind(name)) return { kind: name, name, base: KINDS[name].base };

  const char = /^char(1|2|4|8|16|32|64|128|256)$/.exec(name);
  if (char) return { kind: 'char', name, base: KINDS.char.base, length: Number(char[1]) };

  const vector = /^vector\(([1-9]\d*)\)$/.exec(name);
  if (vector) return { kind: 'vector', name, base: KINDS.vector.base, length: Number(vector[1]) };

  // The server never enforces an array's declared length, so it is no part of the type.
  const item = /^array\((\w+)(,-?\d+)?\)$/.exec(name)?.[1];
  const element = ELEMENTS.find((kind) => kind === item);
  if (element) {
    return { kind: 'array', name: `array(${element})`, base: KINDS.array.base, element };
  }

  const decimal = /^decimal(?:\((\d{1,3}),(\d{1,3})\))?$/.exec(name);
  if (!decimal) return undefined;
  const precision = Number(decimal[1] ?? 18);
  const scale = Number(decimal[2] ?? 4);
  const canonical = `decimal(${precision},${scale})`;
  if (precision < 1 || scale > precision) return undefined;
  return {
    kind: 'decimal',
    name: canonical,
    base: KINDS.decimal.base,
    precision: canonical === DEFAULT_DECIMAL ? 19 : precision,
    scale,
    size: precision > 18 ? 12 : 8,
  };
}

/** The type's name as the server takes it. Those before 7.2.3 know only the bare `decimal`. */
export function wireNameOf({ name }: ColumnType): string {
  return name === DEFAULT_DECIMAL ? 'decimal' : name;
}

/** Whether the server can sort by this type and compare it with a literal. */
export function isOrdered(type: ColumnType): boolean {
  return KINDS[type.kind].ordered;
}

export function isFloating(type: Pick<ColumnType, 'kind'>): boolean {
  return KINDS[type.kind].family === 'floating';
}

export function mayBeKey(type: ColumnType): boolean {
  return KINDS[type.kind].key;
}

/** Whether its values, or its items, are 64-bit integers. */
export function holdsBigints(type: ColumnType): boolean {
  const kind = type.kind === 'array' ? type.element : type.kind;
  return kind === 'long' || kind === 'ulong';
}
