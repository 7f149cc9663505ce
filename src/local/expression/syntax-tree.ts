import { GPUdbError } from '../../errors.js';

/** How deep an expression may nest. A chain of `and` or `or`, or an `in` list, is one level. */
export const MAX_DEPTH = 100;

export interface Leaf {
  /** A `constant` is `true`, `false` or `null`. */
  readonly kind: 'column' | 'constant' | 'number' | 'string';
  readonly text: string;
}

/** A function or an operator, named in lower case. */
export interface Call {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expression[];
  readonly depth: number;
}

export type Expression = Leaf | Call;

/** One column of a result. */
export interface Selection {
  readonly expression: Expression;
  readonly name: string;
}

export interface Ordering {
  readonly expression: Expression;
  readonly descending: boolean;
  /** By default nulls are the least value. */
  readonly nullsFirst?: boolean;
}

/** Stands for every column, in `count(*)` and in a list of selections. */
export const STAR: Leaf = { kind: 'column', text: '*' };

export function column(name: string): Leaf {
  return { kind: 'column', text: name };
}

export function call(name: string, args: readonly Expression[]): Call {
  const below = args.reduce((most, arg) => Math.max(most, arg.kind === 'call' ? arg.depth : 0), 0);
  checkDepth(below + 1);
  return { kind: 'call', name, args, depth: below + 1 };
}

/** The name of each column that an expression reads. */
export function columnsIn(expression: Expression): string[] {
  if (expression.kind !== 'call') return expression.kind === 'column' ? [expression.text] : [];
  // The second argument of a cast names a type.
  const { name, args } = expression;
  return (name === 'cast' ? args.slice(0, 1) : args).flatMap(columnsIn);
}

export function checkDepth(depth: number): void {
  if (depth <= MAX_DEPTH) return;
  throw new GPUdbError(
    'LIMIT_EXCEEDED',
    `The expression nests deeper than the local server's limit of ${MAX_DEPTH} levels.`,
  );
}
