import { call, type Expression } from '../../expression/syntax-tree.js';
import { syntaxError } from '../tokens.js';
import type { ValueNode } from './parse-tree.js';
import type { ValueReader } from './value-reader.js';

/** From the loosest binding to the tightest, as in native expressions. */
const LEVELS = [['|'], ['^'], ['&'], ['<<', '>>']];
export const BITWISE = new Set(LEVELS.flat());

/**
 * DuckDB binds these operators all alike, so an outline has `a & b` as `a LINK p LINK b`. The
 * placeholder holds the operator, and tells which parentheses it was written in.
 */
export const LINK = '@>';

/** Reads a run of bitwise operators, and gives each its own precedence. */
export function readBitwise(node: ValueNode, reader: ValueReader): Expression {
  const operators: string[] = [];
  const operands: ValueNode[] = [];
  let rest = node;
  let enclosure: number | undefined;
  for (;;) {
    const [head, right] = linked(rest);
    const [left, marker] = linked(head);
    const operator = reader.tokenOf(marker);
    if (!operator || (enclosure ??= operator.enclosure) !== operator.enclosure) break;
    operators.push(operator.text);
    operands.push(right!);
    rest = left!;
  }
  if (operators.length === 0) throw syntaxError('a bitwise operator needs a value on each side');
  return bind(reader.readAll([rest, ...operands.reverse()]), operators.reverse(), 0);
}

function linked(node: ValueNode | undefined): (ValueNode | undefined)[] {
  return node?.class === 'FUNCTION' && node.function_name === LINK ? node.children : [];
}

function bind(operands: Expression[], operators: string[], level: number): Expression {
  if (operators.length === 0) return operands[0]!;
  const at = operators.findLastIndex((operator) => LEVELS[level]!.includes(operator));
  if (at < 0) return bind(operands, operators, level + 1);
  return call(operators[at]!, [
    bind(operands.slice(0, at + 1), operators.slice(0, at), level),
    bind(operands.slice(at + 1), operators.slice(at + 1), level),
  ]);
}
