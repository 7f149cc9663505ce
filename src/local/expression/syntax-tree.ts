import { GPUdbError } from '../../errors.js';

/** How deep an expression may nest. A chain of `and` or `or`, or an `in` list, is one level. */
export const MAX_DEPTH = 100;

export interface Leaf {
  readonly kind: 'column' | 'number' | 'string';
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

export function checkDepth(depth: number): void {
  if (depth <= MAX_DEPTH) return;
  throw new GPUdbError(
    'LIMIT_EXCEEDED',
    `The expression nests deeper than the local server's limit of ${MAX_DEPTH} levels.`,
  );
}
