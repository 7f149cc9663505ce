import { show } from '../../../errors.js';
import { parseHeaderCell } from '../../cells/header-cells.js';
import { compact, membersOf, stringOf } from '../../text/json-text.js';
import type { Cell, InputColumn, InputRow } from '../input.js';
import type { RawValue } from '../json/json-stream.js';
import { cellOf, checkKeyCount, objectProblem } from '../json/object-rows.js';
import { systemNote } from './coordinate-system.js';
import { BadGeometry, isGeometryType, wktOf } from './wkt.js';

export const GEOMETRY_COLUMN = 'wkt';

/** A feature's members by name, and its properties, each as it is written. */
interface Feature {
  readonly members: ReadonlyMap<string, string>;
  readonly properties: readonly [key: string, source: string][];
}

const KNOWN_MEMBERS = ['type', 'id', 'geometry', 'geometry_name', 'properties', 'bbox', 'crs'];

/** Makes rows of GeoJSON features: the id if any has one, the properties, and the geometry. */
export class FeatureRows {
  readonly columns: InputColumn[] = [];
  /** The notice for the first foreign coordinate system that a feature or its geometry names. */
  systemNote: string | undefined;
  readonly #positions = new Map<string, number>();
  #hasIds = false;

  /** Reads every feature first, since any property may take the name of the id or the geometry. */
  static async survey(
    batches: AsyncIterable<readonly RawValue[]>,
    geometryColumn: string | undefined,
    notes: Set<string>,
  ): Promise<FeatureRows> {
    const rows = new FeatureRows();
    const [keys, foreign] = [new Set<string>(), new Set<string>()];
    for await (const values of batches) {
      for (const value of values) {
        const feature = featureOf(value);
        if (typeof feature === 'string') continue;
        const { members, properties } = feature;
        for (const [key] of properties) checkKeyCount(keys.add(key).size, key);
        for (const key of members.keys()) if (!KNOWN_MEMBERS.includes(key)) foreign.add(key);
        rows.#hasIds ||= (members.get('id') ?? 'null') !== 'null';
        // GeoServer writes this member, and so does `export`.
        const name = members.get('geometry_name');
        if (name?.startsWith('"')) geometryColumn ??= stringOf(name);
        if (value.raw.includes('"crs"')) rows.#addSystem(value.raw);
      }
    }
    if (foreign.size > 0)
      notes.add(
        `Members outside a feature's properties were left out: ${show([...foreign])}. To keep them, load the features as plain JSON, with --rows-at features or --format jsonl.`,
      );
    rows.#addColumns([...keys], geometryColumn ?? GEOMETRY_COLUMN, notes);
    return rows;
  }

  rowsOf(values: readonly RawValue[]): InputRow[] {
    return values.map((value) => {
      const cells: Cell[] = [];
      return { line: value.line, raw: value.raw, cells, problem: this.#fill(cells, value) };
    });
  }

  #addSystem(raw: string): void {
    type Placed = { crs?: { properties?: { name?: unknown } }; geometry?: Placed };
    const feature = JSON.parse(raw) as Placed;
    const name = (feature.geometry?.crs ?? feature.crs)?.properties?.name;
    if (typeof name === 'string' && name) this.systemNote ??= systemNote(name);
  }

  #addColumns(keys: readonly string[], geometry: string, notes: Set<string>): void {
    const taken = new Set(keys.map((key) => (parseHeaderCell(key)?.name ?? key).toLowerCase()));
    const freeLabel = (wanted: string, what: string, advice = ''): string => {
      let label = wanted;
      while (taken.has(label.toLowerCase())) label = `feature_${label}`;
      if (label !== wanted)
        notes.add(
          `The name ${show(wanted)} is taken, so each feature's ${what} is in the column ${show(label)}.${advice}`,
        );
      taken.add(label.toLowerCase());
      return label;
    };
    const label = freeLabel(geometry, 'geometry', ' --geometry gives it another name.');
    if (this.#hasIds) this.columns.push({ label: freeLabel('id', 'id') });
    for (const key of keys) this.#positions.set(key, this.columns.push({ label: key }) - 1);
    this.columns.push({ label, types: ['wkt'] });
  }

  /** Returns what is wrong with the feature, if anything is. */
  #fill(cells: Cell[], value: RawValue): string | undefined {
    const feature = featureOf(value);
    if (typeof feature === 'string') return feature;
    const id = feature.members.get('id');
    if (this.#hasIds && id !== undefined) cells[0] = cellOf(id);
    for (const [key, source] of feature.properties) {
      const position = this.#positions.get(key);
      if (position === undefined) return 'the file has changed while it was being read';
      if (position in cells) return `the property ${show(key)} is repeated`;
      cells[position] = cellOf(/^[[{]/.test(source) ? compact(source) : source);
    }
    try {
      const geometry: unknown = JSON.parse(feature.members.get('geometry') ?? 'null');
      cells[this.columns.length - 1] = geometry === null ? null : { text: wktOf(geometry) };
    } catch (error) {
      if (!(error instanceof BadGeometry)) throw error;
      return `the geometry is not valid: ${error.message}`;
    }
    return undefined;
  }
}

/** The feature, or what is wrong with it. A bare geometry is a feature without properties. */
function featureOf(value: RawValue): Feature | string {
  const problem = objectProblem(value, false);
  if (problem) return problem;
  const members = new Map(membersOf(value.raw));
  const type: unknown = JSON.parse(members.get('type') ?? 'null');
  if (isGeometryType(type)) return { members: new Map([['geometry', value.raw]]), properties: [] };
  if (type === 'FeatureCollection')
    return 'a FeatureCollection must be alone in its file, and have a list of "features"';
  if (type !== 'Feature')
    return `${show(value.raw)} is not a GeoJSON feature, which has "type": "Feature"`;
  const properties = members.get('properties') ?? 'null';
  if (properties.startsWith('{')) return { members, properties: membersOf(properties) };
  // PHP writes an empty object as an empty array.
  if (/^(null|\[\s*\])$/.test(properties)) return { members, properties: [] };
  return `the properties ${show(properties)} are not an object`;
}
