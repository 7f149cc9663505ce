import { show } from '../../../errors.js';
import type { FileSlice } from '../../../files/bytes.js';
import { membersOf, notJson } from '../../../files/json-text.js';
import { readLines } from '../../../files/text.js';
import {
  type Cell,
  GUESSED_ENCODING,
  type Input,
  type InputColumn,
  type InputRow,
} from '../input.js';

export function jsonInput(file: FileSlice, signal: AbortSignal): Input {
  const columns: InputColumn[] = [];
  const positions = new Map<string, number>();
  const notes = new Set<string>();

  const rowOf = (raw: string, line: number): InputRow => {
    const cells: Cell[] = [];
    const refuse = (problem: string): InputRow => ({ line, raw, cells, problem });
    try {
      JSON.parse(raw);
    } catch (error) {
      return refuse(notJson(raw, error));
    }
    if (!raw.trimStart().startsWith('{'))
      return refuse(`${show(raw)} is not an object. Put one on each line`);
    for (const [label, source] of membersOf(raw)) {
      if (!positions.has(label)) positions.set(label, columns.push({ label }) - 1);
      const position = positions.get(label)!;
      if (position in cells) return refuse(`the key ${show(label)} is repeated`);
      if (source.startsWith('"')) cells[position] = { text: JSON.parse(source) as string };
      else cells[position] = source === 'null' ? null : source;
    }
    return { line, raw, cells };
  };

  return {
    name: file.name,
    nested: true,
    columns,
    notes,
    async *rows() {
      let line = 1;
      for await (const lines of readLines(file, {
        signal,
        onGuess: () => notes.add(GUESSED_ENCODING),
      })) {
        yield lines.flatMap((text, at) => (text.trim() === '' ? [] : rowOf(text, line + at)));
        line += lines.length;
      }
    },
  };
}
