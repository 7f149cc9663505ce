import { GPUdbError } from '../../errors.js';
import type { Operand } from './operand.js';
import type { Rule } from './operators.js';

/** How deep an expression may nest. A chain of `and` or `or`, or an `in` list, is one level. */
export const MAX_DEPTH = 100;
/** How many terms an expression may have, counting one that it uses twice as two. */
const MAX_SIZE = 500_000;

export interface Leaf {
  /** A `constant` is `true`, `false` or `null`. */
  readonly kind: 'column' | 'constant' | 'number' | 'string';
  readonly text: string;
  /** Set for a column that SQL has found among the tables of a query. */
  readonly operand?: Operand;
}

/** A function or an operator, named in lower case. */
export interface Call {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expression[];
  readonly depth: number;
  readonly size: number;
  /** Set for what no name stands for, such as a subquery or a window. */
  readonly rule?: Rule;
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
  const size = args.reduce((sum, arg) => sum + (arg.kind === 'call' ? arg.size : 1), 1);
  if (size > MAX_SIZE)
    throw new GPUdbError('LIMIT_EXCEEDED', 'The expression is too complex for the local server.');
  return { kind: 'call', name, args, depth: below + 1, size };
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
