import type { FileSlice } from '../../text/bytes.js';
import type { ReadOptions } from '../format.js';
import type { Input } from '../input.js';
import type { JsonFile } from '../json/json-file.js';
import {
  type Layout,
  type Outline,
  readValues,
  type Survey,
  surveyJson,
} from '../json/json-layout.js';
import { systemNote } from './coordinate-system.js';
import { FeatureRows } from './feature-rows.js';

export function isGeoJson({ scalars, keys }: Outline): boolean {
  const type = scalars.get('type');
  if (type === 'FeatureCollection') return keys.includes('features');
  return type === 'Feature' && keys.includes('geometry') && keys.includes('properties');
}

export async function geoJsonInput(file: FileSlice, options: ReadOptions): Promise<Input> {
  const source: JsonFile = { file, signal: options.signal, notes: new Set() };
  return await featureInput(source, await surveyJson(source), options);
}

/** A row for each feature of a collection, or of an array or a sequence of features. */
export async function featureInput(
  source: JsonFile,
  { layout: ownLayout, outline }: Survey,
  { geometry }: Pick<ReadOptions, 'geometry'>,
): Promise<Input> {
  const { file, notes } = source;
  const list = outline?.arrays.find(({ path }) => path.join('.') === 'features');
  const layout: Layout = list ? { kind: 'array', path: list.path } : ownLayout;
  const features = await FeatureRows.survey(readValues(source, layout), geometry, notes);

  const system = systemOf(outline);
  const note = (system && systemNote(system)) || features.systemNote;
  if (note) notes.add(note);
  return {
    name: file.name,
    nested: true,
    columns: features.columns,
    notes,
    async *rows() {
      for await (const values of readValues(source, layout)) yield features.rowsOf(values);
    },
  };
}

/** GeoJSON from before RFC 7946 may name a coordinate system, link to one, or give its code. */
function systemOf(outline: Outline | undefined): string | undefined {
  const [name, href, code] = ['name', 'href', 'code'].map((key) =>
    outline?.scalars.get(`crs.properties.${key}`),
  );
  if (typeof code === 'number' || typeof code === 'string') return `EPSG:${code}`;
  return [name, href, outline?.scalars.get('crs')].find((value) => typeof value === 'string');
}
