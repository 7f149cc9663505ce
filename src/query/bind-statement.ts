import { GPUdbError, show } from '../errors.js';
import { type Bind, listSql, valueSql } from './parameter-values.js';
import { SqlFragment, statementTooLarge, type Template } from './sql-tag.js';
import { hasUnclosedQuote, type Placeholder, placeholdersOf } from './sql-text.js';

/** A statement as the server takes it. */
export interface BoundStatement {
  readonly text: string;
  /** The JSON for the option `query_parameters`, if there are any. */
  readonly parameters?: string;
}

/** Checks a statement against its values, and encodes them. Later changes to them have no effect. */
export function bindStatement(statement: unknown, parameters: unknown = []): BoundStatement {
  try {
    return checkAndFill(statement, parameters);
  } catch (cause) {
    const isTooLong = (cause as { code?: unknown } | undefined)?.code === 'ERR_STRING_TOO_LONG';
    throw cause instanceof RangeError || isTooLong ? statementTooLarge(cause) : cause;
  }
}

function checkAndFill(statement: unknown, parameters: unknown): BoundStatement {
  if (Array.isArray(statement) && 'raw' in statement)
    throw invalid('This method is not a template tag. Pass it a fragment, as in query(sql`…`).');
  const template = SqlFragment.templateOf(statement);
  const text = template ? template.pieces.join('?') : statement;
  if (typeof text !== 'string' || text.trim() === '')
    throw invalid(`Expected SQL as text or as a sql\`…\` fragment, not ${show(text)}.`);
  if (!Array.isArray(parameters))
    throw invalid(`The parameters must be an array, not ${show(parameters)}.`);
  if (template && parameters.length > 0)
    throw invalid('A sql`…` fragment holds its own values, so it takes no parameters.');

  const placeholders = placeholdersOf(text);
  if (template) checkSlots(template, text, placeholders);
  else checkCount(placeholders, parameters.length);
  const slots = template?.slots ?? Array.from(parameters, (value: unknown) => ({ value }));
  return fill(text, placeholders, slots);
}

function fill(
  text: string,
  placeholders: readonly Placeholder[],
  slots: Template['slots'],
): BoundStatement {
  const values: string[] = [];
  // The server sees that two expressions are the same only if their placeholders are.
  const repeated = new Map<string, string>();
  let [filled, from] = ['', 0];
  for (const [at, { start, end, number, list }] of placeholders.entries()) {
    const position = number ?? at + 1;
    const slot = slots[position - 1]!;
    const bind: Bind = (json) => (values.push(json), number ? `$${values.length}` : '?');
    const label = `Parameter ${position}`;
    const key = `${position} ${list}`;
    let sql = 'quotedName' in slot ? slot.quotedName : repeated.get(key);
    if (sql === undefined && 'value' in slot) {
      const { value } = slot;
      sql =
        list && Array.isArray(value) ? listSql(value, bind, label) : valueSql(value, bind, label);
      if (list === 'bare') sql = `(${sql})`;
      if (number) repeated.set(key, sql);
    }
    // What replaces a placeholder must not merge with the word or the name before it.
    const gap = /[\p{L}\p{N}_$"?]/u.test(text[start - 1] ?? '') ? ' ' : '';
    filled += text.slice(from, start) + gap + sql!;
    from = end;
  }
  filled += text.slice(from);
  return { text: filled, ...(values.length > 0 && { parameters: `[${values.join(',')}]` }) };
}

/** Each slot must be where the server would see a placeholder, and no placeholder anywhere else. */
function checkSlots(
  { pieces, slots }: Template,
  text: string,
  placeholders: readonly Placeholder[],
): void {
  if (slots.length > 0 && hasUnclosedQuote(text))
    throw invalid(`The statement ${show(text)} has a quote that is never closed.`);
  const starts = new Set(placeholders.map(({ start }) => start));
  let start = -1;
  for (const at of slots.keys()) {
    if (starts.has((start += pieces[at]!.length + 1))) continue;
    throw invalid(
      `Parameter ${at + 1} is inside quotes or a comment, where it cannot be bound. Leave the quotes out, as in LIKE \${'%' + text + '%'}.`,
    );
  }
  if (placeholders.length > slots.length)
    throw invalid('A sql`…` fragment takes its values as ${value}, not as ? or $1.');
}

function checkCount(placeholders: readonly Placeholder[], given: number): void {
  const numbers = new Set(placeholders.map(({ number }) => number));
  const isNumbered = numbers.size > 0 && !numbers.has(undefined);
  if (!isNumbered && numbers.size > 1)
    throw invalid('The statement mixes ? with $1. Use one kind of placeholder.');
  for (let number = 1; isNumbered && number <= numbers.size; number++) {
    if (!numbers.has(number))
      throw invalid(
        `The statement does not use $${number}. Number its placeholders from $1, with no gaps.`,
      );
  }
  const needed = isNumbered ? numbers.size : placeholders.length;
  if (needed === given) return;
  const advice = given > needed ? ' A placeholder inside quotes or a comment does not count.' : '';
  throw invalid(
    `The statement takes ${needed} parameter${needed === 1 ? '' : 's'}, but got ${given}.${advice}`,
  );
}

function invalid(message: string): GPUdbError {
  return new GPUdbError('INVALID_ARGUMENT', message);
}
