import { messageOf } from '../../../errors.js';
import type { ColumnType } from '../../../records/column-type.js';
import { type ColumnSpec, defaultOf } from '../../../records/table-schema.js';
import { constantBytes } from '../../expression/conversion.js';
import { BOOLEAN, STRING, typeNamed } from '../../expression/operand.js';
import { blankValue, valueFor } from '../../operations/columns.js';
import { refusal } from '../../refusal.js';
import { RowChecker } from '../../rows/row-checker.js';
import type { Row, Value } from '../../rows/value.js';
import { keywordOf, ROW_ID, sql, type Token, tokenize } from '../../sql-tokens.js';
import type { Context } from '../../state/context.js';
import { planSelect } from '../query/plan-select.js';
import { joinList } from '../syntax.js';

/** How many expressions one SELECT works out. */
const EXPRESSIONS_PER_QUERY = 256;
const BYTES = typeNamed('bytes');
/** A number stays text, so that its column gets all of its digits. No column has this type. */
const NUMERAL: ColumnType = { ...typeNamed('decimal'), name: 'numeral' };

/** A new value for a column, as it is written. */
export interface Assignment {
  readonly column: ColumnSpec;
  readonly tokens: readonly Token[];
}

export function requireCount(columns: readonly ColumnSpec[], count: number): void {
  if (count !== columns.length)
    throw refusal(`SqlEngine: ${count} value(s) are given for ${columns.length} column(s).`);
}

/** The value of a plain literal, which takes no query to find. */
function literalValue({ column, tokens }: Assignment): Value | undefined {
  const sign = tokens.length === 2 && keywordOf(tokens[0]) === '-' ? '-' : '';
  if (tokens.length > 1 && !sign) return undefined;
  const { kind, text } = tokens.at(-1)!;
  const isBinary = kind === 'string' || (kind === 'number' && /^\d+$/.test(text));
  if (column.type.kind === 'bytes' && isBinary && !sign) return constantBytes(text);
  if (kind === 'number' && /^-?[\d.]+(e[+-]?\d+)?$/i.test(sign + text))
    return valueFor(column, sign + text, NUMERAL);
  if (sign) return undefined;
  if (kind === 'string') return valueFor(column, text, STRING);
  if (kind === 'bytes') return valueFor(column, Buffer.from(text, 'hex'), BYTES);
  const keyword = keywordOf(tokens[0]);
  if (keyword === 'true' || keyword === 'false')
    return valueFor(column, Number(keyword === 'true'), BOOLEAN);
  if (keyword === 'default') return blankValue(column);
  return keyword === 'null' ? null : undefined;
}

/** Puts a column's declared default in the place of the word DEFAULT. */
function withDeclaredDefault(assignment: Assignment): Assignment {
  const { column, tokens } = assignment;
  const text = tokens.length === 1 && keywordOf(tokens[0]) === 'default' && defaultOf(column);
  return text ? { column, tokens: tokenize(text) } : assignment;
}

/** The values of assignments that refer to no table. */
export async function constantValues(
  assignments: readonly Assignment[],
  context: Context,
): Promise<Value[]> {
  const values = assignments.map((each) => literalValue(withDeclaredDefault(each)));
  const pending = [...values.keys()].filter((index) => values[index] === undefined);
  for (let start = 0; start < pending.length; start += EXPRESSIONS_PER_QUERY) {
    const indexes = pending.slice(start, start + EXPRESSIONS_PER_QUERY);
    const batch = indexes.map((index) => assignments[index]!);
    const [row] = await selectValues([], batch, [], context);
    indexes.forEach((index, at) => (values[index] = row![at]));
  }
  return values as Value[];
}

/** Runs `SELECT leading, assignments rest`. Each assigned value comes in its column's type. */
export async function selectValues(
  leading: readonly (readonly Token[])[],
  assignments: readonly Assignment[],
  rest: readonly Token[],
  context: Context,
): Promise<Row[]> {
  const written = assignments.map(withDeclaredDefault);
  const literals = written.map(literalValue);
  const computed = written.filter((_, index) => literals[index] === undefined);
  // The parentheses keep a value from having an alias, or from being a star.
  const selections = [...leading, ...computed.map(({ tokens }) => sql`(${tokens})`)];
  const list = selections.length > 0 ? joinList(selections) : sql`1`;
  const plan = await planSelect(sql`SELECT ${list} ${rest}`, context).catch((error: unknown) => {
    // Beside an aggregate, the row id is what the planner objects to.
    const isAggregate = messageOf(error).includes(`'${ROW_ID.text}' is neither grouped`);
    throw isAggregate ? refusal('A new value cannot be an aggregate.') : error;
  });
  return (await plan.rows()).map((row) => {
    let at = leading.length;
    const next = (column: ColumnSpec): Value =>
      valueFor(column, row[at] as Value, plan.columns[at++]!.type);
    return [
      ...row.slice(0, leading.length),
      ...written.map(({ column }, index) =>
        literals[index] === undefined ? next(column) : literals[index],
      ),
    ];
  });
}

/** Turns rows that have values for only some columns into whole ones. */
export async function wholeRows(
  columns: readonly ColumnSpec[],
  given: readonly ColumnSpec[],
  rows: readonly Row[],
  context: Context,
): Promise<Row[]> {
  const omitted = columns.filter((column) => !given.includes(column));
  const defaults = await constantValues(
    omitted.map((column) => ({ column, tokens: sql`DEFAULT` })),
    context,
  );
  const sources = columns.map((column) => [...given, ...omitted].indexOf(column));
  return rows.map((row) =>
    sources.map((at) => (at < given.length ? row[at] : defaults[at - given.length]) as Value),
  );
}

/** A bad default fails when it is declared, and not with the first insert. */
export async function checkDefault(column: ColumnSpec, context: Context): Promise<void> {
  const [row] = await wholeRows([column], [], [[]], context);
  const problem = new RowChecker([column]).check(row!);
  if (problem) throw refusal(`The default ${problem}.`);
}
