import type { HeldTypes, KINDS } from './column-kinds.js';
import type { ColumnProperty } from './column-property.js';
import type { ElementType, PlainKind } from './column-type.js';

/** A column's type, spelt as GPUdb spells it. */
export type ColumnTypeName =
  | PlainKind
  | `char${1 | 2 | 4 | 8 | 16 | 32 | 64 | 128 | 256}`
  | 'decimal'
  | `decimal(${number},${number})`
  | `array(${ElementType})`
  | `array(${ElementType},${number})`
  | `vector(${number})`;

/** Describes one column, for `@Column` and `defineRecord`. */
export interface ColumnOptions {
  /** The column's position in the table. Default: the order of declaration. */
  order?: number;
  /** The column's name. Default: the field's name. */
  name?: string;
  /** Default: taken from the field's type, where `emitDecoratorMetadata` provides it. */
  type?: ColumnTypeName;
  /** Read a long, ulong or timestamp as a number. A value past 2^53 is then an error. */
  as?: 'number';
  /** Default: false. */
  nullable?: boolean;
  /**
   * What the server stores where a row's field is undefined: a value, or an expression such as
   * `{ expression: 'NOW()' }`. Needs GPUdb 7.2.3.18. Default: none.
   */
  default?:
    | string
    | number
    | bigint
    | boolean
    | {
        /** What the server evaluates for each row. */
        expression: string;
      };
  /** Keys, indexes and storage options, such as `ColumnProperty.PRIMARY_KEY`. Default: none. */
  properties?: readonly ColumnProperty[];
}

type ValueOfType<Type> = Type extends PlainKind
  ? HeldTypes[(typeof KINDS)[Type]['held']]
  : Type extends `vector(${number})`
    ? Float32Array
    : Type extends
          `array(${infer Element},${number})` | `array(${infer Element extends ElementType})`
      ? ValueOfType<Element>[]
      : string;

type PresentValue<Options> = Options extends { as: 'number' }
  ? number
  : Options extends { type: infer Type }
    ? ValueOfType<Type>
    : unknown;

/** The JavaScript value of a column with these options. */
export type ColumnValue<Options> =
  PresentValue<Options> | (Options extends { nullable: true } ? null : never);

/** Without strictNullChecks, every type holds null and the test means nothing. */
type HoldsNull<Field> = null extends string ? boolean : null extends Field ? true : false;

type Fits<Field, Options> = [NonNullable<Field>] extends [PresentValue<Options>]
  ? (Options extends { nullable: true } ? true : false) extends HoldsNull<Field>
    ? true
    : false
  : false;

/** `unknown` if the field can hold the column, and else a type that no argument matches. */
type Checked<Field, Options> =
  Fits<Field, Options> extends true
    ? unknown
    : { 'the field must be of type': ColumnValue<Options> };

/** A decorator, legacy or standard, for a field whose type agrees with `Options`. */
export interface ColumnDecorator<Options> {
  <This, Field>(
    value: undefined,
    context: ClassFieldDecoratorContext<This, Field> & Checked<Field, Options>,
  ): void;
  <Target extends object, Key extends keyof Target>(
    target: Target & Checked<Target[Key], Options>,
    key: Key,
  ): void;
}
