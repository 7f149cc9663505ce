import type { Feature } from '../../assumptions/assumptions.js';
import type { Version } from '../../assumptions/version.js';
import { show } from '../../errors.js';
import { type ColumnType, parseColumnType } from '../../records/column-type.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { lacking, refusal } from '../refusal.js';
import { convert } from './conversion.js';
import { AGGREGATES, FUNCTIONS } from './functions.js';
import {
  conditionOf,
  NULL,
  numberLiteral,
  type Operand,
  stringLiteral,
  truthValue,
} from './operand.js';
import { type Caller, OPERATORS } from './operators.js';
import { sqlColumn } from './sql-types.js';
import { type Call, columnsIn, type Expression, STAR } from './syntax-tree.js';

/** What an expression may refer to, and the release whose rules it must keep. */
export interface Scope {
  readonly columns: readonly ColumnSpec[];
  readonly version: Version;
  readonly caller?: Caller;
}

const FUNCTION_FEATURES = new Map<string, Feature>([
  ['if', 'the IF function'],
  ['hash', 'the HASH function'],
]);

const RANGE_TESTS = new Set(['<', '<=', '>', '>=', 'is between']);

const RULES = new Map(Object.entries({ ...OPERATORS, ...FUNCTIONS, ...AGGREGATES }));

const CONSTANTS = new Map([
  ['true', truthValue('true', [])],
  ['false', truthValue('false', [])],
  ['null', NULL],
]);

const TYPE_ALIASES = new Map([
  ['bool', 'boolean'],
  ['tinyint', 'int8'],
  ['smallint', 'int16'],
  ['integer', 'int'],
  ['bigint', 'long'],
  ['real', 'float'],
  ['varchar', 'string'],
]);

/** Whether an argument of a function is a bare word rather than a value. */
export function takesWord(name: string, index: number, count: number): boolean {
  return RULES.get(name)?.isWord?.(index, count) ?? false;
}

/** Refuses a call of a function that this server does not have. */
export function requireKnown({ name, rule }: Call): void {
  if (!rule && name !== 'cast' && !RULES.has(name))
    throw lacking(`the function ${show(name.toUpperCase())}`);
}

export function isAggregate(expression: Expression): boolean {
  return expression.kind === 'call' && Object.hasOwn(AGGREGATES, expression.name);
}

export function hasAggregate(expression: Expression): boolean {
  return (
    expression.kind === 'call' && (isAggregate(expression) || expression.args.some(hasAggregate))
  );
}

/**
 * Checks an expression's types and writes DuckDB's SQL for it. Columns are named by position and
 * literals are written afresh, so none of the request's text is in the result.
 */
export function translate(expression: Expression, scope: Scope): Operand {
  switch (expression.kind) {
    case 'number':
      return numberLiteral(expression.text);
    case 'string':
      return stringLiteral(expression.text);
    case 'constant':
      return CONSTANTS.get(expression.text)!;
    case 'column':
      return expression.operand ?? translateName(expression.text, scope);
    case 'call':
      return translateCall(expression, scope);
  }
}

/** An expression that is evaluated row by row. */
export function translateScalar(expression: Expression, scope: Scope): Operand {
  if (hasAggregate(expression)) throw refusal('An aggregate function is not allowed here.');
  return translate(expression, scope);
}

/** The SQL condition for a filter. Every row passes a missing one. */
export function translateFilter(filter: Expression | undefined, scope: Scope): string {
  return filter ? conditionOf(translateScalar(filter, scope)) : 'true';
}

/**
 * Refuses to order unlimited strings before 7.2. Text computed from charN columns alone is a charN
 * on a real server, so it passes.
 */
export function requireSortable(expression: Expression, type: ColumnType, scope: Scope): void {
  if (type.kind !== 'string' || scope.version.has('ordered strings')) return;
  const names = columnsIn(expression);
  const culprit = scope.columns.find(
    (each) => each.type.kind === 'string' && names.includes(each.name),
  );
  if (!culprit) return;
  throw refusal(
    `Column ${culprit.name} is an unlimited string, which GPUdb ${scope.version.text} can neither sort nor compare by range.`,
  );
}

function translateName(name: string, { columns }: Scope): Operand {
  const index = columns.findIndex((column) => column.name === name);
  const column = columns[index];
  if (column?.properties.includes('store_only')) {
    throw refusal(`Column ${name} is store_only, so it cannot be queried.`);
  }
  if (column) return { sql: sqlColumn(index), type: column.type, nullable: column.nullable };
  const names = columns.map((each) => each.name).join(', ');
  throw refusal(`Unknown column ${show(name)}. The columns are: ${names}.`);
}

function translateCall(call: Call, scope: Scope): Operand {
  requireKnown(call);
  const { name, args, rule = RULES.get(name)! } = call;
  if (name === 'cast') return translateCast(args, scope);
  const feature = FUNCTION_FEATURES.get(name);
  if (feature && !scope.version.has(feature))
    throw refusal(`GPUdb ${scope.version.text} has no function ${name.toUpperCase()}.`);
  const [least, most] = rule.arity;
  if (args.length < least || args.length > most) {
    const wanted = least === most ? least : `${least} or ${most}`;
    throw refusal(`'${name}' takes ${wanted} argument(s), not ${args.length}.`);
  }
  const inner = Object.hasOwn(AGGREGATES, name) ? translateScalar : translate;
  const operands = args.map((arg, index) => {
    if (arg.kind === 'column' && rule.isWord?.(index, args.length)) return stringLiteral(arg.text);
    return name === 'count' && arg === STAR ? numberLiteral('1') : inner(arg, scope);
  });
  if (RANGE_TESTS.has(name))
    args.forEach((arg, index) => requireSortable(arg, operands[index]!.type, scope));
  return rule.build(operands, name, scope.caller);
}

function translateCast(args: readonly Expression[], scope: Scope): Operand {
  const [value, target] = args;
  if (!value || args.length !== 2 || target?.kind !== 'column') {
    throw refusal("'cast' takes a value and the name of a type.");
  }
  const type = parseColumnType(TYPE_ALIASES.get(target.text.toLowerCase()) ?? target.text);
  if (!type) throw lacking(`conversion to ${show(target.text)}`);
  return convert(translate(value, scope), type);
}
