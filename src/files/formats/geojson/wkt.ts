// GeoJSON geometries (RFC 7946, section 3.1) to and from well-known text.
import { show } from '../../../errors.js';

/** A geometry that the other form cannot hold. The message says why. */
export class BadGeometry extends Error {}

/** How many arrays lie around the positions of each type. */
const DEPTHS = new Map([
  ['Point', 0],
  ['MultiPoint', 1],
  ['LineString', 1],
  ['MultiLineString', 2],
  ['Polygon', 2],
  ['MultiPolygon', 3],
]);
const COLLECTION = 'GeometryCollection';
const TYPES = new Map([...DEPTHS.keys(), COLLECTION].map((type) => [type.toUpperCase(), type]));
// GPUdb also stores rings, and reads them as lines.
const RING = 'LINEARRING';
const MAX_NESTING = 32;
const TAGS: Record<number, string> = { 3: ' Z', 4: ' ZM' };

export function isGeometryType(type: unknown): boolean {
  return type === COLLECTION || DEPTHS.has(type as string);
}

export function wktOf(geometry: unknown, nesting = 0): string {
  const { type, coordinates, geometries } = Object(geometry) as Record<string, unknown>;
  if (nesting > MAX_NESTING) throw new BadGeometry('its collections are nested too deeply');
  if (type === COLLECTION) {
    const parts = listOf(geometries, 'geometries').map((part) => wktOf(part, nesting + 1));
    return `GEOMETRYCOLLECTION ${bracketed(parts)}`;
  }
  if (!isGeometryType(type)) throw new BadGeometry(`${show(type)} is no type of geometry`);
  const name = (type as string).toUpperCase();

  let size: number | undefined;
  const position = (value: unknown): string => {
    const numbers = listOf(value, 'coordinates');
    if (numbers.length < 2 || numbers.length > 4 || !numbers.every(Number.isFinite))
      throw new BadGeometry(`${show(value)} is not a position of two to four numbers`);
    if ((size ??= numbers.length) !== numbers.length)
      throw new BadGeometry('some of its positions have a height and others have none');
    return numbers.join(' ');
  };
  const text = (value: unknown, depth: number): string => {
    const items = listOf(value, 'coordinates');
    if (items.length === 0) return 'EMPTY';
    if (depth === 0) return `(${position(items)})`;
    if (depth > 1 || name === 'MULTIPOINT')
      return bracketed(items.map((item) => text(item, depth - 1)));
    const positions = items.map(position);
    checkLine(positions, name.endsWith('POLYGON'));
    return bracketed(positions);
  };
  const body = text(coordinates, DEPTHS.get(type as string)!);
  return `${name}${TAGS[size ?? 2] ?? ''} ${body}`;
}

function checkLine(positions: readonly string[], isRing: boolean): void {
  if (positions.length < 2) throw new BadGeometry('a line needs two positions or more');
  if (isRing && (positions.length < 4 || positions[0] !== positions.at(-1)))
    throw new BadGeometry('a ring needs four positions or more, and must end where it starts');
}

function listOf(value: unknown, member: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new BadGeometry(`its ${member} have ${show(value)} in place of a list`);
}

function bracketed(parts: readonly string[]): string {
  return parts.length > 0 ? `(${parts.join(', ')})` : 'EMPTY';
}

/** The geometry as GeoJSON text. */
export function geometryOf(wkt: string): string {
  const reader = new WktReader(wkt.replace(/^\s*SRID=4326;/i, ''));
  const geometry = reader.geometry(0);
  reader.expect(undefined);
  return geometry;
}

const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[-+]?\d+)?$/;

class WktReader {
  readonly #tokens: string[];
  #at = 0;

  constructor(wkt: string) {
    this.#tokens = wkt.toUpperCase().match(/[(),]|[^\s(),]+/g) ?? [];
  }

  geometry(nesting: number): string {
    if (nesting > MAX_NESTING) throw new BadGeometry('its collections are nested too deeply');
    const word = this.#tokens[this.#at++] ?? '';
    const [, name, joinedTag] = /^(.*?)(ZM|Z|M)?$/.exec(word)!;
    const type = name === RING ? 'LineString' : TYPES.get(name!);
    if (!type) throw new BadGeometry(`GeoJSON has no geometry that starts with ${show(word)}`);
    const tag = joinedTag ?? ['ZM', 'Z', 'M'].find((each) => this.#accept(each));
    if (tag === 'M') throw new BadGeometry('GeoJSON would take its measures for heights');
    if (type === COLLECTION)
      return `{"type":"${type}","geometries":${this.#list(() => this.geometry(nesting + 1))}}`;
    const coordinates =
      type === 'MultiPoint'
        ? this.#list(() => (this.#atNumber() ? this.#position() : this.#coordinates(0)))
        : this.#coordinates(DEPTHS.get(type)!);
    return `{"type":"${type}","coordinates":${coordinates}}`;
  }

  expect(token: string | undefined): void {
    if (!this.#accept(token)) throw this.#unexpected();
  }

  #coordinates(depth: number): string {
    if (depth > 0)
      return this.#list(() => (depth === 1 ? this.#position() : this.#coordinates(depth - 1)));
    if (this.#accept('EMPTY')) return '[]';
    this.expect('(');
    const position = this.#position();
    this.expect(')');
    return position;
  }

  #list(item: () => string): string {
    if (this.#accept('EMPTY')) return '[]';
    this.expect('(');
    const items = [item()];
    while (this.#accept(',')) items.push(item());
    this.expect(')');
    return `[${items.join()}]`;
  }

  #position(): string {
    const numbers: number[] = [];
    while (numbers.length < 4 && this.#atNumber()) numbers.push(Number(this.#tokens[this.#at++]));
    if (numbers.length < 2) throw this.#unexpected();
    return `[${numbers.join()}]`;
  }

  #atNumber(): boolean {
    const token = this.#tokens[this.#at] ?? '';
    return NUMBER.test(token) && Number.isFinite(Number(token));
  }

  #accept(token: string | undefined): boolean {
    const found = this.#tokens[this.#at] === token;
    if (found) this.#at++;
    return found;
  }

  #unexpected(): BadGeometry {
    const token = this.#tokens[this.#at];
    return new BadGeometry(token ? `it is not WKT at ${show(token)}` : 'it is cut off');
  }
}
