import { show } from '../../../errors.js';
import type { FileSlice } from '../../text/bytes.js';
import type { ReadOptions } from '../format.js';
import { featureInput, isGeoJson } from '../geojson/geojson-input.js';
import type { Input } from '../input.js';
import type { JsonFile } from './json-file.js';
import { type Layout, layoutAt, type Outline, readValues, surveyJson } from './json-layout.js';
import { ObjectRows } from './object-rows.js';

/** Under these keys, a list is the rows even if a count or a cursor stands beside it. */
const WRAPPER_KEYS = /^(data|rows|records|results|value)$/i;
const NAMED_AS_LINES = /\.(jsonl|ndjson)(\.gz)?$/i;
const NAMED_AS_FEATURES = /\.geojson(l|s|seq)(\.gz)?$/i;

/** Reads JSON Lines, an array, an object around a list, or GeoJSON, whichever the file holds. */
export async function jsonInput(file: FileSlice, options: ReadOptions): Promise<Input> {
  const { signal, rowsAt, format } = options;
  const notes = new Set<string>();
  const source: JsonFile = { file, signal, notes };
  const survey = await surveyJson(source);
  const { outline } = survey;
  // In a file that is said to be JSON Lines, a lone object is a row like any other.
  const isOneRow = format ? format === 'jsonl' : NAMED_AS_LINES.test(file.name);

  let { layout } = survey;
  if (rowsAt !== undefined) layout = layoutAt(file.name, outline, rowsAt);
  else if (!format && NAMED_AS_FEATURES.test(file.name))
    return await featureInput(source, survey, options);
  else if (outline && !isOneRow) {
    if (isGeoJson(outline)) return await featureInput(source, survey, options);
    layout = wrappedList(outline, notes) ?? layout;
  }

  const objects = new ObjectRows(layout.kind === 'lines');
  return {
    name: file.name,
    nested: true,
    columns: objects.columns,
    notes,
    async *rows() {
      for await (const values of readValues(source, layout)) yield objects.rowsOf(values);
    },
  };
}

/** The list of objects that a file's only object is there to hold, if that is plain to see. */
function wrappedList({ keys, scalars, arrays }: Outline, notes: Set<string>): Layout | undefined {
  // With nothing beside it, an empty list is a reply without rows.
  const lists = arrays
    .filter(
      ({ path, holdsObjects, isEmpty }) =>
        holdsObjects || (isEmpty && keys.length === 1 && path.length === 1),
    )
    .map(({ path }) => path);
  const [path] = lists;
  if (!path) {
    const empty = arrays.find(({ path, isEmpty }) => isEmpty && WRAPPER_KEYS.test(path.join('.')));
    if (empty)
      notes.add(
        `The file is one object, so it is one row. If it is a reply without rows, pass --rows-at ${show(empty.path[0])}.`,
      );
    else if (keys.length > 0 && !keys.some((key) => scalars.has(key)))
      notes.add(
        "The file is one object, so it is one row. If it holds a table, save that as a list of objects, as pandas does with orient='records'.",
      );
    return undefined;
  }
  const key = path[0]!;
  const others = keys.filter((other) => other !== key);
  if (lists.length > 1 || path.length > 1 || (others.length > 0 && !WRAPPER_KEYS.test(key))) {
    const choices = lists.slice(0, 10).map((each) => show(each.join('.')));
    notes.add(
      `The file is one object, so it is one row. To load a list in it instead, pass --rows-at ${choices.join(' or ')}.`,
    );
    return undefined;
  }
  const leftOut = others.length > 0 ? `, and ${show(others)} beside it was left out` : '';
  notes.add(
    `The rows are the list at ${show(key)}${leftOut}. --rows-at chooses a list, and --format jsonl reads the object as one row.`,
  );
  return { kind: 'array', path };
}
