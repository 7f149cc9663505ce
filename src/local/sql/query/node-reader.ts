import type { Expression } from '../../expression/syntax-tree.js';
import type { Names } from './names.js';
import type { Placeholder } from './outline.js';
import type { ValueNode } from './parse-tree.js';
import type { Surroundings } from './relation.js';

/** The reader of one kind of node, such as a window, hands the values inside it back to this. */
export interface NodeReader {
  readonly surroundings: Surroundings;
  readonly names: Names;
  read(node: ValueNode): Expression;
  readAll(nodes: readonly ValueNode[]): Expression[];
  /** The token of a value that is one name or one literal. */
  tokenOf(node: ValueNode | undefined): Placeholder | undefined;
  /** The arguments of an aggregate, which sees null in the rows that its FILTER leaves out. */
  aggregated(name: string, nodes: readonly ValueNode[], filter?: ValueNode): Expression[];
  /** A selected expression that is used once more. */
  reuse(aliased: Expression): Expression;
}
