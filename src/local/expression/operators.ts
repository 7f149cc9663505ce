import { type ColumnType, isFloating, isOrdered } from '../../records/column-type.js';
import { lacking, refusal } from '../refusal.js';
import { digitsOf, isCalendar, unify, unquoteNumber, widestDecimal } from './conversion.js';
import {
  cast,
  conditionOf,
  derived,
  DOUBLE,
  isInteger,
  isNumeric,
  LONG,
  numberLiteral,
  type Operand,
  repeatable,
  truthValue,
} from './operand.js';
import { fill } from './sql-template.js';

const CHAIN_GROUP = 32;

/** Who asks, for functions such as `USER()` and `CURRENT_SCHEMA()`. */
export interface Caller {
  readonly user: string;
  readonly schema: string;
}

/** How one operator or function is translated. */
export interface Rule {
  /** The least and greatest number of arguments. */
  readonly arity: readonly [number, number];
  /**
   * Whether an argument is a bare word, such as the MONTH of `DATEDIFF(MONTH, a, b)`. It reaches
   * `build` as a string literal.
   */
  readonly isWord?: (index: number, count: number) => boolean;
  readonly build: (args: readonly Operand[], name: string, caller?: Caller) => Operand;
}

export function unary(build: (value: Operand, name: string) => Operand): Rule {
  return { arity: [1, 1], build: (args, name) => build(args[0]!, name) };
}

export function binary(build: (left: Operand, right: Operand, name: string) => Operand): Rule {
  return { arity: [2, 2], build: (args, name) => build(args[0]!, args[1]!, name) };
}

/** Refuses the arguments unless each has a type that `accepts` allows. */
export function requireTypes(
  name: string,
  args: readonly Operand[],
  accepts: (type: ColumnType) => boolean,
): void {
  const misfit = args.find(({ type }) => !accepts(type));
  if (misfit) throw refusal(`'${name}' does not apply to a value of type ${misfit.type.name}.`);
}

export function compare(operator: string, left: Operand, right: Operand): Operand {
  const args = [left, right];
  requireTypes(operator, args, isOrdered);
  const [a, b] = unify(args) as [Operand, Operand];
  // DuckDB holds NaN equal to itself and above all else. In IEEE 754 it only ever differs.
  const guards = args
    .filter(({ type, literal }) => isFloating(type) && !literal)
    .map((arg) => `${operator === '<>' ? 'OR' : 'AND NOT'} isnan(${repeatable(arg)})`);
  return truthValue(`(${[a.sql, operator, b.sql, ...guards].join(' ')})`, args);
}

function comparison(operator: string): Rule {
  return binary((left, right) => compare(operator, left, right));
}

function chain(operator: string): Rule {
  const join = (terms: readonly string[]): string => {
    if (terms.length <= CHAIN_GROUP) return `(${terms.join(` ${operator} `)})`;
    // DuckDB's rewriter takes quadratic time over a chain, but it does not look past a coalesce.
    const groups: string[] = [];
    for (let start = 0; start < terms.length; start += CHAIN_GROUP) {
      groups.push(`coalesce(${join(terms.slice(start, start + CHAIN_GROUP))}, NULL)`);
    }
    return join(groups);
  };
  return { arity: [2, Infinity], build: (args) => truthValue(join(args.map(conditionOf)), args) };
}

/** Integers are worked on as longs, and decimals stay decimals. */
export function arithmetic(operator: string, ...operands: [Operand, Operand]): Operand {
  if (operands.some(({ type }) => isCalendar(type))) throw lacking(`'${operator}' on dates`);
  const args = operands.map(unquoteNumber);
  requireTypes(operator, args, isNumeric);
  const [a, b] = unify(args) as [Operand, Operand];
  if (a.type.kind === 'decimal' && '*/'.includes(operator)) return scaled(operator, args);
  const exact = !isFloating(a.type);
  const type = !exact ? DOUBLE : a.type.base === 'string' ? a.type : LONG;
  const symbol = operator === '/' && exact ? '//' : operator;
  const widen = ({ sql }: Operand): string =>
    type.kind === 'ulong' ? `CAST(${sql} AS HUGEINT)` : cast(sql, type);
  const result = derived(cast(`(${widen(a)} ${symbol} ${widen(b)})`, type), type, [a, b]);
  // Dividing an exact number by zero gives null.
  return '/%'.includes(operator) ? { ...result, nullable: true } : result;
}

/** A product of decimals keeps every place. GPUdb rounds a quotient to six. */
function scaled(operator: string, args: readonly Operand[]): Operand {
  const scales = args.map((arg) => digitsOf(arg)!.scale);
  const scale = operator === '*' ? scales[0]! + scales[1]! : Math.max(6, ...scales);
  const type = widestDecimal(scale);
  const isExact = operator === '*' && scale <= 18;
  const [a, b] = args.map(
    ({ sql }, index) => `CAST(${sql} AS ${isExact ? `DECIMAL(38,${scales[index]})` : 'DOUBLE'})`,
  );
  if (operator === '*') return derived(cast(`${a} * ${b}`, type), type, args);
  return { sql: cast(fill('$1 / nullif($2, 0)', [a!, b!]), type), type, nullable: true };
}

function bitwise(template: (left: string, right: string) => string): Rule {
  return binary((left, right, name) => {
    requireTypes(name, [left, right], isInteger);
    return derived(template(cast(left.sql, LONG), cast(right.sql, LONG)), LONG, [left, right]);
  });
}

const calculation = binary((left, right, name) => arithmetic(name, left, right));

/** Each name is a keyword or no word at all, so none can be called as a function. */
export const OPERATORS: Record<string, Rule> = {
  and: chain('AND'),
  or: chain('OR'),
  xor: binary((a, b) => truthValue(`(${conditionOf(a)} <> ${conditionOf(b)})`, [a, b])),
  not: unary((value) => truthValue(`(NOT ${conditionOf(value)})`, [value])),

  '=': comparison('='),
  '==': comparison('='),
  '!=': comparison('<>'),
  '<>': comparison('<>'),
  '<': comparison('<'),
  '<=': comparison('<='),
  '>': comparison('>'),
  '>=': comparison('>='),
  'is between': {
    arity: [3, 3],
    build(args) {
      const [value, low, high] = args as [Operand, Operand, Operand];
      const subject = { ...value, sql: repeatable(value) };
      const bounds = [compare('>=', subject, low), compare('<=', subject, high)];
      return truthValue(`(${bounds.map(conditionOf).join(' AND ')})`, args);
    },
  },
  'is distinct': binary((left, right, name) => {
    requireTypes(name, [left, right], isOrdered);
    const [a, b] = unify([left, right]) as [Operand, Operand];
    return truthValue(`(${a.sql} IS DISTINCT FROM ${b.sql})`, []);
  }),
  in: {
    arity: [2, Infinity],
    build(args, name) {
      requireTypes(name, args, isOrdered);
      const [subject, ...items] = unify(args).map(({ sql }) => sql);
      return truthValue(`(${subject} IN (${items.join(', ')}))`, args);
    },
  },

  '+': calculation,
  '-': calculation,
  '*': calculation,
  '/': calculation,
  '%': calculation,
  'unary -': unary((value) => arithmetic('-', numberLiteral('0'), value)),

  '&': bitwise((a, b) => `(${a} & ${b})`),
  '|': bitwise((a, b) => `(${a} | ${b})`),
  '^': bitwise((a, b) => `xor(${a}, ${b})`),
  '<<': bitwise((a, b) => `(${a} << ${b})`),
  '>>': bitwise((a, b) => `(${a} >> ${b})`),
  '~': unary((value, name) => {
    requireTypes(name, [value], isInteger);
    return derived(`(~ ${cast(value.sql, LONG)})`, LONG, [value]);
  }),
};
