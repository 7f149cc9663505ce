import { GPUdbError, show } from '../../../errors.js';
import { compact, membersOf, stringOf, syntaxProblem } from '../../text/json-text.js';
import type { Cell, InputColumn, InputRow } from '../input.js';
import type { RawValue } from './json-stream.js';

const SPACE = /[ \t\r\n]*/.source;
// eslint-disable-next-line no-control-regex -- JSON forbids them in a string
const PLAIN = /[^"\\\0-\x1f]*/.source;
// The count is limited because each escape takes room on the matcher's stack.
const STRING = `"${PLAIN}(?:\\\\(?:["\\\\/bfnrt]|u[\\da-fA-F]{4})${PLAIN}){0,200}"`;
const BARE = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false|null/.source;
/** With more, a pattern takes long to compile, and most rows have few of its keys. */
const MAX_PATTERN_KEYS = 200;
/** A row takes time for every column, so keys that are data would make a load all but endless. */
const MAX_KEYS = 16_384;

export function checkKeyCount(count: number, key: string): void {
  if (count <= MAX_KEYS) return;
  throw new GPUdbError(
    'LIMIT_EXCEEDED',
    `The objects have over ${MAX_KEYS} different keys, such as ${show(key)}, and each would be a column. If the keys are data, make them values, or nest them under one key.`,
  );
}

export function cellOf(source: string): Cell {
  if (source.startsWith('"')) return { text: stringOf(source) };
  return source === 'null' ? null : source;
}

/** Makes rows of JSON objects. A column is added when its key first appears. */
export class ObjectRows {
  readonly columns: InputColumn[] = [];
  readonly #positions = new Map<string, number>();
  readonly #inLines: boolean;
  /** Checks and splits the usual object in one step: known keys in order, and nothing nested. */
  #pattern: RegExp | undefined;

  /** Outside JSON Lines, nested values lose their white space, which is only indentation. */
  constructor(inLines: boolean) {
    this.#inLines = inLines;
  }

  rowsOf(values: readonly RawValue[]): InputRow[] {
    const known = this.columns.length;
    const rows = values.map((value) => this.#flatRow(value) ?? this.#anyRow(value));
    const { length } = this.columns;
    if (length > known && length <= MAX_PATTERN_KEYS) this.#pattern = patternOf(this.columns);
    return rows;
  }

  #flatRow({ line, raw }: RawValue): InputRow | undefined {
    const match = this.#pattern?.exec(raw);
    if (!match) return undefined;
    const cells: (Cell | undefined)[] = [];
    for (let group = 1; group < match.length; group++) {
      const source = match[group];
      cells.push(source === undefined ? undefined : cellOf(source));
    }
    return { line, raw, cells };
  }

  #anyRow({ line, raw }: RawValue): InputRow {
    const cells: Cell[] = [];
    const problem = objectProblem({ line, raw }, this.#inLines);
    if (problem) return { line, raw, cells, problem };
    for (const [label, source] of membersOf(raw)) {
      let position = this.#positions.get(label);
      if (position === undefined)
        this.#positions.set(label, (position = this.columns.push({ label }) - 1));
      checkKeyCount(this.columns.length, label);
      if (position in cells)
        return { line, raw, cells, problem: `the key ${show(label)} is repeated` };
      cells[position] = cellOf(!this.#inLines && /^[[{]/.test(source) ? compact(source) : source);
    }
    return { line, raw, cells };
  }
}

/** Why a value is no JSON object, if it is none. */
export function objectProblem({ line, raw }: RawValue, inLines: boolean): string | undefined {
  const problem = syntaxProblem(raw, line);
  if (problem) return inLines ? `${problem}. Each line must hold one whole value` : problem;
  if (raw.trimStart().startsWith('{')) return undefined;
  const advice = inLines ? 'Put one on each line' : 'Each row must be one, such as {"id": 1}';
  return `${show(raw)} is not an object. ${advice}`;
}

function patternOf(columns: readonly InputColumn[]): RegExp {
  const members = columns.map(({ label }) => {
    const key = JSON.stringify(label).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    return `(?:${key}${SPACE}:${SPACE}(${STRING}|${BARE})${SPACE}(?:,${SPACE}(?=")|(?=\\})))?`;
  });
  return new RegExp(`^${SPACE}\\{${SPACE}${members.join('')}\\}${SPACE}$`);
}
