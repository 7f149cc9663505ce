import { show } from '../../../errors.js';
import { aggregateRule } from '../../expression/functions.js';
import {
  call,
  checkDepth,
  column,
  type Expression,
  type Selection,
  STAR,
} from '../../expression/syntax-tree.js';
import { isAggregate, takesWord } from '../../expression/translate.js';
import { lacking, refusal } from '../../refusal.js';
import { syntaxError } from '../../sql-tokens.js';
import { sameName } from '../../state/catalog.js';
import { readBitwise } from './bitwise.js';
import { groupingCall } from './grouping.js';
import type { Names } from './names.js';
import type { NodeReader } from './node-reader.js';
import { CASE_SUBJECT, LINK, type Placeholder, STAND_INS } from './outline.js';
import type { CaseNode, FunctionNode, ValueNode } from './parse-tree.js';
import type { Surroundings } from './relation.js';
import { COMPARISONS, readSubquery } from './subquery.js';
import { readWindow } from './window.js';

const NULL: Expression = { kind: 'constant', text: 'null' };
const OPERATORS = new Map([
  ...'+ - * / % ~ || <-> <=> ->>'.split(' ').map((name) => [name, name] as const),
  ...[...STAND_INS].map(([symbol, standIn]) => [standIn, symbol] as const),
]);
/** DuckDB's names for LIKE, ILIKE and their negations. */
const PATTERN_MATCH = /^(?<not>!|not_)?(?:~~(?<star>\*)?|(?<i>i)?like_escape)$/;
/** The functions that need no parentheses. */
const BARE_FUNCTION =
  /^(current_(date|time|datetime|timestamp|schema|user)|sysdate|(system_)?user)$/i;

/** The aliases of a select list, where a clause may use them. */
export interface Aliases {
  readonly select: readonly Selection[];
  /** Whether an alias wins over a column of the same name. */
  readonly comeFirst: boolean;
}

/** Turns DuckDB's tree for a value into an expression whose columns have been found. */
export class ValueReader implements NodeReader {
  readonly surroundings: Surroundings;
  readonly names: Names;
  #aliases: Aliases | undefined;
  #depth = 0;

  constructor(surroundings: Surroundings, names: Names, aliases?: Aliases) {
    this.surroundings = surroundings;
    this.names = names;
    this.#aliases = aliases;
  }

  read(node: ValueNode): Expression {
    this.surroundings.statement.count('terms');
    checkDepth(this.#depth++);
    const expression = this.#read(node);
    this.#depth--;
    return expression;
  }

  readAll(nodes: readonly ValueNode[]): Expression[] {
    return nodes.map((node) => this.read(node));
  }

  tokenOf(node: ValueNode | undefined): Placeholder | undefined {
    if (node?.class !== 'COLUMN_REF' || node.column_names.length > 1) return undefined;
    return this.surroundings.statement.placeholder(node.column_names[0]!);
  }

  aggregated(name: string, nodes: readonly ValueNode[], filter?: ValueNode): Expression[] {
    const args = name === 'count' && nodes.length === 0 ? [STAR] : this.#arguments(name, nodes);
    if (!filter || args.length === 0) return args;
    const value: Expression = args[0] === STAR ? { kind: 'number', text: '1' } : args[0]!;
    return [call('case', [this.read(filter), value, NULL]), ...args.slice(1)];
  }

  #read(node: ValueNode): Expression {
    switch (node.class) {
      case 'COLUMN_REF':
        return this.#reference(node.column_names);
      case 'CONSTANT':
        // Literals are placeholders, so this is a missing ELSE or the TRUE of IS TRUE.
        return { kind: 'constant', text: JSON.stringify(node.value.value ?? null) };
      case 'COMPARISON':
        return comparison(node.type, this.readAll([node.left, node.right]));
      case 'BETWEEN':
        return call('is between', this.readAll([node.input, node.lower, node.upper]));
      case 'CONJUNCTION':
        return this.#conjunction(node.type, node.children);
      case 'OPERATOR':
        return operation(node.type, this.readAll(node.children));
      case 'CAST': {
        const type = this.surroundings.statement.placeholder(node.cast_type.type_info?.name ?? '');
        return call('cast', [this.read(node.child), column(type?.text ?? 'boolean')]);
      }
      case 'CASE':
        return this.#case(node);
      case 'FUNCTION':
        return this.#function(node);
      case 'WINDOW':
        return readWindow(node, this);
      case 'SUBQUERY':
        return readSubquery(node, this);
      case 'STAR':
        throw refusal('A * can only be selected, or counted with COUNT(*).');
    }
  }

  #reference(path: readonly string[]): Expression {
    const { statement, outer } = this.surroundings;
    const token = statement.placeholder(path.at(-1)!);
    const literal = token && path.length === 1 ? literalOf(token) : undefined;
    if (literal) return literal;
    const isRowId = token?.kind === 'rowid';
    const name = isRowId ? token.text : statement.nameOf(path.at(-1)!);
    const table = path.slice(0, -1).map((part) => statement.nameOf(part));

    const aliases = table.length === 0 ? this.#aliases : undefined;
    const aliased = aliases?.select.find((each) => sameName(each.name, name))?.expression;
    if (aliased && aliases.comeFirst) return this.reuse(aliased);
    const field = this.names.find(table, name, isRowId);
    if (field) return field.column;
    if (aliased) return this.reuse(aliased);

    const correlated = outer?.names.find(table, name)?.column;
    if (correlated) {
      outer.used.push(correlated);
      return correlated;
    }
    for (let beyond = outer?.outer; beyond; beyond = beyond.outer) {
      if (!beyond.names.find(table, name)) continue;
      throw refusal(`A subquery can refer only to the query just around it, not to ${show(name)}.`);
    }
    if (token?.kind === 'word' && table.length === 0 && BARE_FUNCTION.test(name))
      return call(name.toLowerCase(), []);
    if (table.length > 0 && !outer) this.names.all(table);
    throw this.names.unknown([...table, name]);
  }

  reuse(aliased: Expression): Expression {
    if (aliased.kind === 'call') this.surroundings.statement.count('terms', aliased.size);
    return aliased;
  }

  #conjunction(type: string, nodes: readonly ValueNode[]): Expression {
    const used = this.surroundings.outer?.used ?? [];
    const before = used.length;
    const terms = this.readAll(nodes);
    if (type === 'CONJUNCTION_AND') return call('and', terms);
    if (used.length === before) return call('or', terms);
    throw refusal('A subquery cannot refer to the query around it in a condition with OR.');
  }

  #case({ case_checks: checks, else_expr }: CaseNode): Expression {
    const hasSubject = this.tokenOf(checks[0]!.when_expr) === CASE_SUBJECT;
    if (hasSubject && checks.length === 1) throw syntaxError('a CASE needs a WHEN');
    const pairs = checks.slice(hasSubject ? 1 : 0).flatMap(({ when_expr, then_expr }) => {
      const test = hasSubject
        ? call('=', this.readAll([checks[0]!.then_expr, when_expr]))
        : this.read(when_expr);
      return [test, this.read(then_expr)];
    });
    return call('case', [...pairs, this.read(else_expr)]);
  }

  #function(node: ValueNode & FunctionNode): Expression {
    const { statement } = this.surroundings;
    const callee = statement.placeholder(node.function_name);
    if (node.function_name === LINK) return readBitwise(node, this);
    if (!callee) return this.#operator(node);
    if (node.schema) throw lacking('functions of a schema');
    if (node.order_bys.orders.length > 0) throw lacking('ORDER BY within an aggregate');
    const name = statement.nameOf(node.function_name).toLowerCase();
    const nodes = callee.isReversed ? node.children.toReversed() : node.children;
    if (isAggregate(call(name, []))) return this.#aggregate(name, nodes, node);
    if (node.distinct || node.filter) throw refusal(`${show(name)} is not an aggregate function.`);
    if (name === 'grouping') return groupingCall(this.readAll(nodes));
    if ((name === 'cast' || name === 'convert') && nodes.length === 2) {
      const type = this.tokenOf(nodes[1])?.text ?? '';
      return call('cast', [this.read(nodes[0]!), column(type)]);
    }
    if (name === 'interval' && nodes.length === 2) return call(name, this.#interval(nodes));
    return call(name, this.#arguments(name, nodes));
  }

  #aggregate(name: string, nodes: readonly ValueNode[], node: FunctionNode): Expression {
    const aliases = this.#aliases;
    // In `SELECT SUM(x) AS x … ORDER BY SUM(x)`, the last x is the column.
    this.#aliases = aliases && { ...aliases, comeFirst: false };
    const args = this.aggregated(name, nodes, node.filter);
    this.#aliases = aliases;
    if (!node.distinct) return call(name, args);
    if (name === 'count' && args.length === 1) return call('count_distinct', args);
    return { ...call(name, args), rule: aggregateRule(name, { distinct: true }) };
  }

  #arguments(name: string, nodes: readonly ValueNode[]): Expression[] {
    return nodes.map((node, index) => {
      const token = takesWord(name, index, nodes.length) ? this.tokenOf(node) : undefined;
      return token?.kind === 'word' ? { kind: 'string', text: token.text } : this.read(node);
    });
  }

  #operator({ function_name, children }: FunctionNode): Expression {
    const match = PATTERN_MATCH.exec(function_name)?.groups;
    if (match) {
      const operands = this.readAll(children);
      // Unlike the function of that name, the operator has no escape character by default.
      if (operands.length === 2) operands.push({ kind: 'string', text: '' });
      const test = call((match.star ?? match.i) ? 'ilike' : 'like', operands);
      return match.not ? call('not', [test]) : test;
    }
    if (function_name === 'row') throw lacking('rows as values, such as (a, b)');
    const symbol = OPERATORS.get(function_name);
    if (!symbol) throw syntaxError('an operator or a bracket is out of place');
    if (children.length === 2 && (symbol === '+' || symbol === '-')) {
      const [left, right] = children as [ValueNode, ValueNode];
      const shifted =
        this.#shifted(left, symbol, right) ??
        (symbol === '+' ? this.#shifted(right, symbol, left) : undefined);
      if (shifted) return shifted;
    }
    const args = this.readAll(children);
    if (args.length === 1 && symbol === '+') return args[0]!;
    return args.length === 1 && symbol === '-' ? negated(args[0]!) : call(symbol, args);
  }

  /** A date or a time plus or minus `interval`, if that is one. */
  #shifted(moment: ValueNode, sign: '+' | '-', interval: ValueNode): Expression | undefined {
    if (interval.class !== 'FUNCTION' || interval.children.length !== 2) return undefined;
    const callee = this.surroundings.statement.placeholder(interval.function_name);
    if (callee?.text.toLowerCase() !== 'interval') return undefined;
    const [amount, unit] = this.#interval(interval.children);
    return call('interval_add', [this.read(moment), sign === '-' ? negated(amount) : amount, unit]);
  }

  #interval(nodes: readonly ValueNode[]): [amount: Expression, unit: Expression] {
    const [written, unit] = this.readAll(nodes) as [Expression, Expression];
    const isQuotedNumber =
      written.kind === 'string' && /^\s*[+-]?\d+(\.\d+)?\s*$/.test(written.text);
    const amount: Expression = isQuotedNumber
      ? { kind: 'number', text: written.text.trim().replace('+', '') }
      : written;
    return [amount, unit];
  }
}

function literalOf({ kind, text }: Placeholder): Expression | undefined {
  if (kind === 'number' || kind === 'string') return { kind, text };
  if (kind === 'bytes') return call('hex literal', [{ kind: 'string', text }]);
  const isConstant = kind === 'word' && /^(true|false|null)$/i.test(text);
  return isConstant ? { kind: 'constant', text: text.toLowerCase() } : undefined;
}

/** The sign belongs to a literal, or the least long would not be one. */
function negated(value: Expression): Expression {
  if (value.kind !== 'number') return call('unary -', [value]);
  return { ...value, text: value.text.startsWith('-') ? value.text.slice(1) : `-${value.text}` };
}

function comparison(type: string, args: readonly Expression[]): Expression {
  if (type === 'COMPARE_DISTINCT_FROM') return call('is distinct', args);
  if (type === 'COMPARE_NOT_DISTINCT_FROM') return call('not', [call('is distinct', args)]);
  return call(COMPARISONS.get(type)!, args);
}

function operation(type: string, args: readonly Expression[]): Expression {
  switch (type) {
    case 'OPERATOR_NOT':
      return call('not', args);
    case 'OPERATOR_IS_NULL':
      return call('is_null', args);
    case 'OPERATOR_IS_NOT_NULL':
      return call('not', [call('is_null', args)]);
    case 'COMPARE_IN':
      return call('in', args);
    case 'COMPARE_NOT_IN':
      return call('not', [call('in', args)]);
    case 'ARRAY_EXTRACT':
      return call('array_item', args);
    default:
      throw lacking('this kind of expression');
  }
}
