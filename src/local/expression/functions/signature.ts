import type { ColumnType } from '../../../records/column-type.js';
import { lacking, refusal } from '../../refusal.js';
import { convert, momentSql, unquoteNumber } from '../conversion.js';
import {
  cast,
  derived,
  DOUBLE,
  isNull,
  isNumeric,
  isText,
  LONG,
  NULL,
  numberLiteral,
  type Operand,
  STRING,
  stringLiteral,
  textType,
  truthValue,
  widthOf,
} from '../operand.js';
import { requireTypes, type Rule } from '../operators.js';
import { fill } from '../sql-template.js';

/** Checks one argument, and gives the SQL for it. */
export interface Parameter {
  (value: Operand, name: string): string;
  /** Stands in where the argument is left out. */
  readonly fallback?: Operand;
}

/** Something that is fixed, or that follows from the arguments. */
type ByArguments<T> = T | ((args: readonly Operand[], name: string) => T);

export const text: Parameter = (value, name) => {
  if (!isNull(value)) requireTypes(name, [value], (type) => isText(type) || type.kind === 'json');
  return convert(value, STRING).sql;
};

/** A value of any type, as text. */
export const spelled: Parameter = (value) => convert(value, STRING).sql;
export const real: Parameter = (value, name) => convert(numeric(value, name), DOUBLE).sql;
export const whole: Parameter = (value, name) => convert(numeric(value, name), LONG).sql;
export const moment: Parameter = momentSql;

export function numeric(value: Operand, name: string): Operand {
  const number = unquoteNumber(value);
  requireTypes(name, [number], isNumeric);
  return number;
}

export function optional(parameter: Parameter, value: string | number | null): Parameter {
  const fallback =
    value === null
      ? NULL
      : typeof value === 'string'
        ? stringLiteral(value)
        : numberLiteral(String(value));
  return Object.assign((arg: Operand, name: string) => parameter(arg, name), { fallback });
}

/** A function of fixed parameters, which are `$1`, `$2` and so on in its template. */
export function define(
  parameters: readonly Parameter[],
  result: ByArguments<ColumnType>,
  template: ByArguments<string>,
): Rule {
  return {
    arity: [parameters.filter(({ fallback }) => !fallback).length, parameters.length],
    build(given, name) {
      const args = parameters.map(({ fallback }, index) => given[index] ?? fallback!);
      const values = args.map((arg, index) => parameters[index]!(arg, name));
      const type = typeof result === 'function' ? result(args, name) : result;
      const sql = fill(typeof template === 'function' ? template(args, name) : template, values);
      return type.kind === 'boolean' ? truthValue(sql, args) : derived(cast(sql, type), type, args);
    },
  };
}

/** For a function that can give null although no argument is. */
export function nullable(rule: Rule): Rule {
  return { ...rule, build: (...call) => ({ ...rule.build(...call), nullable: true }) };
}

/** The type of text that is no longer than the first argument. */
export const sameWidth = ([first]: readonly Operand[]): ColumnType => textType(widthOf(first!));

/** The text of an argument that has to be known before any row is read. */
export function constant({ literal }: Operand, name: string, kind: 'number' | 'string'): string {
  if (!literal) throw lacking(`${name.toUpperCase()} with anything but a constant ${kind} here`);
  if (literal.kind !== kind) throw refusal(`'${name}' needs a constant ${kind} here.`);
  return literal.text;
}

export function constantInteger(value: Operand, name: string, least: number, most: number): number {
  const number = Number(constant(value, name, 'number'));
  if (Number.isInteger(number) && number >= least && number <= most) return number;
  throw refusal(`'${name}' takes a whole number from ${least} to ${most} here.`);
}

/** A table whose keys list all the names of a rule, with spaces between them. */
export function withAliases<T>(table: Record<string, T>): Record<string, T> {
  return Object.fromEntries(
    Object.entries(table).flatMap(([names, rule]) => names.split(' ').map((name) => [name, rule])),
  );
}
