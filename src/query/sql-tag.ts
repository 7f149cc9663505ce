import { GPUdbError, show } from '../errors.js';
import { endsInLineComment } from './sql-text.js';

type Scalar = string | number | bigint | boolean | Date | Uint8Array | null;

/**
 * A value that a statement can take. An array is a list after `IN`, and anywhere else it is the
 * value of a vector or an array column.
 */
export type SqlParameter = Scalar | readonly Scalar[] | Float32Array | Float64Array;

/** What stands between two pieces of a statement's text. */
export type Slot = { readonly value: unknown } | { readonly quotedName: string };

/** A statement's text, cut at its slots. There is one more piece than there are slots. */
export interface Template {
  readonly pieces: readonly string[];
  readonly slots: readonly Slot[];
}

/** A template as it was written. The fragments in it are kept whole, so that nesting copies nothing. */
interface Tree {
  readonly text: readonly string[];
  readonly children: readonly (Tree | Slot)[];
  /** About how many characters it has in all. */
  readonly size: number;
}

/** A fragment that is used twice at each level doubles in size, far beyond what memory holds. */
const MAX_SIZE = 2 ** 27;

/** A statement, or a part of one, with its values kept apart from its text. `sql` makes it. */
export class SqlFragment {
  readonly #tree: Tree;
  #template: Template | undefined;

  /** @internal */
  constructor(text: readonly string[], values: readonly (SqlFragment | Slot)[]) {
    const children = values.map((value) => (SqlFragment.is(value) ? value.#tree : value));
    const size =
      text.reduce((sum, piece) => sum + piece.length + 1, 0) +
      children.reduce((sum, child) => sum + ('size' in child ? child.size : 0), 0);
    if (size > MAX_SIZE) throw statementTooLarge();
    this.#tree = { text, children, size };
  }

  /** @internal No parsed JSON and no copy has the private field, so neither passes for a fragment. */
  static is(value: unknown): value is SqlFragment {
    return typeof value === 'object' && value !== null && #tree in value;
  }

  /** @internal */
  static templateOf(value: unknown): Template | undefined {
    return SqlFragment.is(value) ? (value.#template ??= flatten(value.#tree)) : undefined;
  }

  /** Throws, because a fragment that was joined to a string would lose its values. */
  toString(): never {
    throw invalid('A sql fragment cannot be turned into text. Put it inside another sql`…`.');
  }
}

/** The type of `sql`. */
export interface SqlTag {
  (text: TemplateStringsArray, ...values: (SqlParameter | SqlFragment)[]): SqlFragment;
  /**
   * Quotes the name of a table or a column. A dot separates the parts of a qualified name. For a
   * name that itself contains a dot, pass its parts as an array.
   *
   * @example sql`SELECT ${sql.id(column)} FROM ${sql.id('shop.orders')}`
   */
  id(name: string | readonly string[], ...more: string[]): SqlFragment;
  /**
   * Joins values or fragments. Default separator: a comma.
   *
   * @example sql`SELECT * FROM people WHERE ${sql.join(conditions, sql` AND `)}`
   */
  join(items: readonly (SqlParameter | SqlFragment)[], separator?: SqlFragment): SqlFragment;
}

/**
 * Writes a statement whose values are bound as parameters, so that none can change its meaning.
 * A fragment inside another becomes part of it.
 *
 * @example sql`SELECT * FROM people WHERE name = ${input} AND id IN ${[1, 2, 3]}`
 */
export const sql: SqlTag = Object.assign(tag, { id, join });

function tag(text: TemplateStringsArray, ...values: unknown[]): SqlFragment {
  if (!Array.isArray(text) || !Array.isArray(text.raw) || text.length !== values.length + 1)
    throw invalid('sql is a template tag. Write sql`SELECT …`, without parentheses.');
  if (text.includes(undefined))
    throw invalid('A sql`…` template has an invalid escape. Write a backslash as \\\\.');
  return assemble(text, values);
}

function id(...names: (string | readonly string[])[]): SqlFragment {
  const parts = names.flatMap((name) => (typeof name === 'string' ? name.split('.') : name));
  if (parts.length === 0 || !parts.every(isName))
    throw invalid(`${show(names.length === 1 ? names[0] : names)} is not a valid name for sql.id.`);
  const quotedName = parts.map((part) => `"${part.replaceAll('"', '""')}"`).join('.');
  return new SqlFragment(['', ''], [{ quotedName }]);
}

function isName(part: unknown): boolean {
  return typeof part === 'string' && /^[^\p{Cc}\p{Cs}]+$/u.test(part);
}

function join(items: readonly unknown[], separator: SqlFragment = sql`, `): SqlFragment {
  if (!Array.isArray(items)) throw invalid(`sql.join needs an array, not ${show(items)}.`);
  if (!SqlFragment.is(separator))
    throw invalid('The separator of sql.join must be a fragment, such as sql` AND `.');
  const values = Array.from(items, (item: unknown) => [separator, item])
    .flat()
    .slice(1);
  return assemble(new Array<string>(values.length + 1).fill(''), values);
}

function assemble(text: readonly string[], values: readonly unknown[]): SqlFragment {
  return new SqlFragment(
    [...text],
    values.map((value) => (SqlFragment.is(value) ? value : { value })),
  );
}

/** This keeps a stack of its own, because a fragment that is built in a loop nests deeply. */
function flatten(root: Tree): Template {
  const pieces = [''];
  const slots: Slot[] = [];
  const stack = [{ tree: root, at: 0 }];
  while (stack.length > 0) {
    const top = stack.at(-1)!;
    const { text, children } = top.tree;
    pieces[pieces.length - 1] += text[top.at]!;
    const child = children[top.at++];
    if (!child) {
      stack.pop();
      // A comment at the end of a fragment would swallow what follows it on the line.
      if (stack.length > 0 && endsInLineComment(text.join('?'))) pieces[pieces.length - 1] += '\n';
    } else if ('size' in child) {
      stack.push({ tree: child, at: 0 });
    } else {
      slots.push(child);
      pieces.push('');
    }
  }
  return { pieces, slots };
}

export function statementTooLarge(cause?: unknown): GPUdbError {
  const message = 'The statement or its values are too large to send. Split it into several.';
  return new GPUdbError('LIMIT_EXCEEDED', message, cause === undefined ? {} : { cause });
}

function invalid(message: string): GPUdbError {
  return new GPUdbError('INVALID_ARGUMENT', message);
}
