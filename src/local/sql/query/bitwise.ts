import { call, type Expression } from '../../expression/syntax-tree.js';
import { syntaxError } from '../../sql-tokens.js';
import type { NodeReader } from './node-reader.js';
import { BITWISE_LEVELS, LINK } from './outline.js';
import type { ValueNode } from './parse-tree.js';

/** Reads a run of bitwise operators, and gives each its own precedence. */
export function readBitwise(node: ValueNode, reader: NodeReader): Expression {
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
  const at = operators.findLastIndex((operator) => BITWISE_LEVELS[level]!.includes(operator));
  if (at < 0) return bind(operands, operators, level + 1);
  return call(operators[at]!, [
    bind(operands.slice(0, at + 1), operators.slice(0, at), level),
    bind(operands.slice(at + 1), operators.slice(at + 1), level),
  ]);
}
