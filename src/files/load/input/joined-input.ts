// Several files as one input. One is open at a time, however many there are.
import { GPUdbError } from '../../../errors.js';
import { someOf } from '../../../util/wording.js';
import type { Cell, Input, InputRow, Place } from '../../formats/input.js';
import { JoinedColumns } from './joined-columns.js';
import { DecimalSeparatorCheck } from './decimal-separator-check.js';

export interface Part {
  readonly name: string;
  open(): Promise<Input>;
}

/** A row's `line` counts on by this much with each file, so that lines sort as the rows come. */
const LINES_PER_FILE = 2 ** 32;

export async function joinInputs(
  parts: readonly Part[],
  decimal: string | undefined,
): Promise<Input> {
  const joined = new JoinedColumns();
  const notes = new Set<string>();
  const said = new Set<string>();
  /** For each file, the place of each of its columns. It grows as JSON shows its keys. */
  const positionsByFile = parts.map((): number[] => []);

  // All headers are seen before any row, since a later one may declare a type.
  const traits = { plainText: false, titled: true, nested: false };
  const delimiters = new Set<string | undefined>();
  for (const [index, part] of parts.entries()) {
    using opened = await openPart(part);
    const { input } = opened;
    joined.place(input, positionsByFile[index]!);
    traits.plainText ||= input.plainText === true;
    traits.titled &&= input.titled === true;
    traits.nested ||= input.nested === true;
    delimiters.add(input.delimiter);
  }
  const separators =
    delimiters.size > 1 && decimal !== '.' ? new DecimalSeparatorCheck() : undefined;

  async function* rowsOf(index: number): AsyncGenerator<InputRow[]> {
    using opened = await openPart(parts[index]!);
    const { input } = opened;
    const positions = positionsByFile[index]!;
    for await (const rows of input.rows()) {
      joined.place(input, positions);
      separators?.see(input, rows);
      const inPlace = positions.every((position, at) => position === at);
      yield rows.map(
        (row) => new JoinedRow(row, index, inPlace ? row.cells : moved(row.cells, positions)),
      );
    }
    for (const note of input.notes) {
      if (!said.has(note)) notes.add(note.includes(input.name) ? note : `${input.name}: ${note}`);
      said.add(note);
    }
  }

  const others = parts.length - 1;
  return {
    ...traits,
    name: `${parts[0]!.name} and ${others} more file${others === 1 ? '' : 's'}`,
    // The delimiter that makes the most numbers doubtful.
    delimiter: [';', ...delimiters].find((delimiter) => delimiter && delimiters.has(delimiter)),
    columns: joined.columns,
    notes,
    originOf: (position) => joined.origins[position]!,
    locate: (line): Place => ({
      name: parts[Math.floor(line / LINES_PER_FILE)]!.name,
      line: line % LINES_PER_FILE,
    }),
    async *rows() {
      for (const index of parts.keys()) yield* rowsOf(index);
      const gaps = describeGaps(parts, positionsByFile, joined);
      if (gaps) notes.add(gaps);
    },
  };
}

class JoinedRow implements InputRow {
  readonly line: number;
  readonly cells: InputRow['cells'];
  readonly problem: string | undefined;
  readonly #source: InputRow;

  constructor(source: InputRow, fileIndex: number, cells: InputRow['cells']) {
    this.line = fileIndex * LINES_PER_FILE + source.line;
    this.cells = cells;
    this.problem = source.problem;
    this.#source = source;
  }

  /** Some formats build it on demand, and only bad rows are asked for it. */
  get raw(): string {
    return this.#source.raw;
  }
}

async function openPart(part: Part): Promise<Disposable & { input: Input }> {
  const input = await part.open();
  return { input, [Symbol.dispose]: () => input[Symbol.dispose]?.() };
}

function moved(cells: InputRow['cells'], positions: readonly number[]): InputRow['cells'] {
  const placed: (Cell | undefined)[] = [];
  for (let at = 0; at < positions.length; at++) placed[positions[at]!] = cells[at];
  return placed;
}

/** Names the first file that lacks columns. Throws for one that shares none with those before it. */
function describeGaps(
  parts: readonly Part[],
  positionsByFile: readonly number[][],
  { columns }: JoinedColumns,
): string | undefined {
  const files = parts
    .map(({ name }, index) => ({ name, has: new Set(positionsByFile[index]) }))
    .filter(({ has }) => has.size > 0);
  const seen = new Set(files[0]?.has);
  for (const { name, has } of files) {
    if (![...has].some((position) => seen.has(position))) {
      const labels = someOf([...has].map((position) => columns[position]!.label));
      throw new GPUdbError(
        'SCHEMA_MISMATCH',
        `${name} has no column in common with ${files[0]!.name}: it has ${labels}. Load it into a table of its own, or give --names if the files have no header.`,
      );
    }
    for (const position of has) seen.add(position);
  }
  const [first, ...more] = files.filter(({ has }) => has.size < columns.length);
  if (!first) return undefined;
  const missing = columns
    .filter((_, position) => !first.has.has(position))
    .map(({ label }) => label);
  const rest =
    more.length > 0
      ? ` Columns are also missing from ${someOf(more.map(({ name }) => name))}.`
      : '';
  return `${first.name} lacks ${someOf(missing)}, so its rows have no value there.${rest}`;
}
