// Where the rows of a JSON file are.
import { GPUdbError, hasCode, show } from '../../../errors.js';
import { readLines } from '../../text/text.js';
import { GUESSED_ENCODING } from '../input.js';
import { type JsonFile, readPieces } from './json-file.js';
import { JsonStream, type RawValue } from './json-stream.js';

export type Layout =
  /** A value on each line. A broken line spoils no other. */
  | { readonly kind: 'lines' }
  /** Values one after another that may span lines, as jq prints them. */
  | { readonly kind: 'sequence' }
  /** The array that these keys lead to. Without keys, the file is that array. */
  | { readonly kind: 'array'; readonly path: readonly string[] };

/** What a file that is one object holds, apart from the content of its arrays. */
export interface Outline {
  readonly keys: string[];
  /** The members that are neither arrays nor objects, by their dotted paths. */
  readonly scalars: Map<string, unknown>;
  readonly arrays: {
    readonly path: readonly string[];
    readonly holdsObjects: boolean;
    readonly isEmpty: boolean;
  }[];
}

export interface Survey {
  /** The layout that the file has by itself. */
  readonly layout: Layout;
  /** Set if the file is a single object. */
  readonly outline?: Outline;
}

/** An object with more members than this is no wrapper, and must not fill the heap. */
const MAX_MEMBERS = 100_000;
/** How many objects deep a list of rows is looked for. */
const MAX_DEPTH = 8;
/** The first line starts an object and does not look unfinished, and so does the next. */
const STARTS_AS_LINES = /^\s*\{[^\r\n]*[^\s[{,:][ \t]*[\r\n]\s*\{/;

export async function surveyJson(source: JsonFile): Promise<Survey> {
  await using stream = new JsonStream(source);
  const first = await stream.peek();
  if (first === '[') return { layout: { kind: 'array', path: [] } };
  const head = await headOf(source);
  if (head.startsWith('\x1e')) return { layout: { kind: 'sequence' } };
  if (first !== '{' || STARTS_AS_LINES.test(head)) return { layout: { kind: 'lines' } };

  const outline: Outline = { keys: [], scalars: new Map(), arrays: [] };
  const firstLine = stream.line;
  try {
    await addMembers(stream, [], outline);
  } catch (error) {
    const isDocument =
      outline.arrays.some(({ holdsObjects }) => holdsObjects) || /^\s*\{\s*[\r\n]/.test(head);
    if (isDocument || !hasCode(error, 'INVALID_FILE')) throw error;
    return { layout: { kind: 'lines' } };
  }
  const layout: Layout = { kind: stream.line === firstLine ? 'lines' : 'sequence' };
  return (await stream.peek()) ? { layout } : { layout, outline };
}

async function headOf(source: JsonFile): Promise<string> {
  for await (const piece of readPieces(source)) if (piece) return piece;
  return '';
}

async function addMembers(stream: JsonStream, parents: string[], outline: Outline): Promise<void> {
  for await (const key of stream.keys()) {
    const path = [...parents, key];
    if (outline.scalars.size + outline.arrays.length + outline.keys.length > MAX_MEMBERS)
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        `${stream.name} is an object with over 100,000 members. Save its rows as a JSON array, or one on each line.`,
      );
    if (parents.length === 0) outline.keys.push(key);
    const next = await stream.peek();
    if (next === '{' && path.length < MAX_DEPTH) await addMembers(stream, path, outline);
    else if (next === '[') {
      const array = { path, holdsObjects: false, isEmpty: true };
      outline.arrays.push(array);
      for await (const items of stream.items()) {
        array.isEmpty = false;
        array.holdsObjects ||= items.some(({ raw }) => raw.startsWith('{'));
      }
    } else outline.scalars.set(path.join('.'), JSON.parse(await stream.checkedValue()));
  }
}

/** The layout that `--rows-at` asks for. */
export function layoutAt(name: string, outline: Outline | undefined, rowsAt: string): Layout {
  const arrays = outline?.arrays ?? [];
  const found = arrays.filter(({ path }) => path.join('.') === rowsAt);
  if (found.length === 1) return { kind: 'array', path: found[0]!.path };
  const others = arrays.slice(0, 10).map(({ path }) => show(path.join('.')));
  let problem = `has no list at ${show(rowsAt)}. Leave out --rows-at`;
  if (!outline) problem = 'is not a single JSON object. Leave out --rows-at';
  else if (found.length > 1) problem = `has several lists at ${show(rowsAt)}. Rename all but one`;
  else if (others.length > 0)
    problem = `has no list at ${show(rowsAt)}. --rows-at can be ${others.join(' or ')}`;
  throw new GPUdbError('INVALID_FILE', `${name} ${problem}.`);
}

/** The values that are the rows, in batches. */
export async function* readValues(source: JsonFile, layout: Layout): AsyncGenerator<RawValue[]> {
  if (layout.kind === 'lines') {
    yield* lineValues(source);
    return;
  }
  await using stream = new JsonStream(source);
  if (layout.kind === 'sequence') {
    yield* stream.values();
    return;
  }
  yield* itemsAt(stream, layout.path);
  await stream.expectEnd();
}

async function* lineValues({ file, signal, notes }: JsonFile): AsyncGenerator<RawValue[]> {
  let line = 0;
  for await (const lines of readLines(file, {
    signal,
    onGuess: () => notes.add(GUESSED_ENCODING),
  })) {
    const values: RawValue[] = [];
    for (const raw of lines) {
      line++;
      if (raw.trim() !== '') values.push({ line, raw });
    }
    yield values;
  }
}

/** Reads the next value to its end, and yields the items of the array at `path` in it. */
async function* itemsAt(
  stream: JsonStream,
  path: readonly string[] | undefined,
  depth = 0,
): AsyncGenerator<RawValue[]> {
  const next = await stream.peek();
  if (next === '[') {
    for await (const items of stream.items()) if (path?.length === depth) yield items;
  } else if (next === '{' && depth < MAX_DEPTH) {
    for await (const key of stream.keys())
      yield* itemsAt(stream, path?.[depth] === key ? path : undefined, depth + 1);
  } else await stream.value();
}
