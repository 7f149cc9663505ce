import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { geometryOf, wktOf } from '../../src/files/formats/geojson/wkt.js';
import { exportTable } from '../../src/files/index.js';
import { fileOf } from '../support/files.js';
import { byId, KEYLESS, makeTable, useServer } from '../support/fixture.js';
import { casePath, loadPath, loadText } from './json-loads.js';

const server = useServer();
const POINT = { type: 'Point', coordinates: [1, 2] };
const feature = (properties, more?) => ({ type: 'Feature', geometry: POINT, properties, ...more });
const collection = (features, more?) =>
  JSON.stringify({ type: 'FeatureCollection', features, ...more }, null, 1);
const load = (text, options?, name = 'data.geojson') => loadText(server, text, options, name);

describe('geometries', () => {
  const RING = '[[0,0],[4,0],[0,4],[0,0]]';
  test.each([
    ['Point', '[1.5,-2e-7]', 'POINT (1.5 -2e-7)'],
    ['Point', '[1,2,3]', 'POINT Z (1 2 3)'],
    ['Point', '[]', 'POINT EMPTY'],
    ['MultiPoint', '[[1,2],[3,4]]', 'MULTIPOINT ((1 2), (3 4))'],
    ['LineString', '[[1,2],[3,4]]', 'LINESTRING (1 2, 3 4)'],
    ['MultiLineString', '[[[1,2],[3,4]],[]]', 'MULTILINESTRING ((1 2, 3 4), EMPTY)'],
    ['Polygon', `[${RING},${RING}]`, 'POLYGON ((0 0, 4 0, 0 4, 0 0), (0 0, 4 0, 0 4, 0 0))'],
    ['MultiPolygon', `[[${RING}]]`, 'MULTIPOLYGON (((0 0, 4 0, 0 4, 0 0)))'],
  ])('%s %s', (type, coordinates, wkt) => {
    const geometry = { type, coordinates: JSON.parse(coordinates) };
    const group = { type: 'GeometryCollection', geometries: [geometry, POINT] };
    expect(wktOf(geometry)).toBe(wkt);
    expect(wktOf(group)).toBe(`GEOMETRYCOLLECTION (${wkt}, POINT (1 2))`);
    expect(JSON.parse(geometryOf(wktOf(group)))).toEqual(group);
  });

  test.each([
    ['point(+1. .5)', [1, 0.5]],
    ['SRID=4326;POINTZ(1 2 3)', [1, 2, 3]],
    ['LINEARRING EMPTY', []],
    ['MULTIPOINT(1 2)', [[1, 2]]],
  ])('%s is WKT too', (wkt, coordinates) => {
    expect(JSON.parse(geometryOf(wkt)).coordinates).toEqual(coordinates);
  });

  test.each([
    ['POINT M (1 2 3)', 'measures'],
    ['CIRCULARSTRING (0 0, 1 1, 2 0)', 'no geometry'],
    ['SRID=3857;POINT (1 2)', 'no geometry'],
    ['POINT (1 2', 'cut off'],
    ['POINT (1 2) x', 'not WKT'],
  ])('%s is refused', (wkt, reason) => {
    expect(() => geometryOf(wkt)).toThrow(reason);
  });
});

describe('load', () => {
  test('a feature is a row with a wkt column', async () => {
    const { types, rows, notices } = await loadPath(server, casePath('places.geojson'));
    expect(types).toEqual({ name: 'string', wkt: 'wkt' });
    expect(rows).toEqual(['A', 'B'].map((name) => ({ name, wkt: 'POINT (1 2)' })));
    expect(notices).toEqual([]);
  });

  const one = JSON.stringify(feature({ n: 1 }));
  test.each([
    ['data.json', `{"features":[${one}],"type":"FeatureCollection"}`],
    ['data', one],
    ['data.geojson', `[${one}]`],
    ['data.geojsonl', `${one}\n`],
    ['data.geojsons', `\x1e${one}\n`],
    ['data.geojson', `\x1e${one}\n`],
  ])('%s may hold %j', async (name, text) => {
    expect((await load(text, {}, name)).rows).toEqual([{ n: 1n, wkt: 'POINT (1 2)' }]);
  });

  test('ids are kept, and a geometry or the properties may be null', async () => {
    const text = collection([
      feature(null, { id: 1 }),
      feature({ n: 5 }, { id: 2, geometry: null }),
    ]);
    expect(byId((await load(text)).rows)).toEqual([
      { id: 1n, n: null, wkt: 'POINT (1 2)' },
      { id: 2n, n: 5n, wkt: null },
    ]);
  });

  test('properties keep their names when the id and the geometry want them', async () => {
    const text = collection([feature({ id: 'a', WKT: 'b' }, { id: 7 })]);
    const { rows, notices } = await load(text);
    expect(rows).toEqual([{ feature_id: 7n, id: 'a', WKT: 'b', feature_wkt: 'POINT (1 2)' }]);
    expect(notices).toHaveLength(2);
    expect((await load(text, { geometry: 'shape' })).types.shape).toBe('wkt');
  });

  test('a foreign coordinate system and foreign members are named', async () => {
    const crs = (name) => ({ crs: { type: 'name', properties: { name } } });
    const noticesOf = async (...args) => (await load(collection(...args))).notices.join();
    expect(await noticesOf([feature({})], crs('urn:ogc:def:crs:EPSG::3857'))).toContain('3857');
    expect(await noticesOf([feature({}, crs('EPSG:27700'))])).toContain('27700');
    expect(await noticesOf([feature({})], crs('urn:ogc:def:crs:OGC:1.3:CRS84'))).toBe('');
    expect(await noticesOf([feature({}, { title: 'x' })])).toContain("left out: [ 'title' ]");
  });

  test.each([
    ['{"type":"Point","coordinates":["1",2]}', 'not a position'],
    ['{"type":"Circle"}', "'Circle' is no type"],
    ['{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,1]]]}', 'must end where it starts'],
    ['{"type":"LineString","coordinates":[[0,0],[1,0,5]]}', 'height'],
  ])('%s is a bad row', async (geometry, reason) => {
    const text = `{"type":"FeatureCollection","features":[\n${one},\n{"type":"Feature","geometry":${geometry}}]}`;
    await expect(load(text)).rejects.toThrow(new RegExp(`line 3: .*${reason}`));
  });
});

describe('export', () => {
  const WKT = { type: 'wkt', nullable: true };
  const exported = async (table, options?) => {
    const path = fileOf('', 'out.geojson');
    await exportTable(table.direct, path, options);
    return { path, json: JSON.parse(readFileSync(path, 'utf8')) };
  };

  test.each(['names', 'types'])('it loads back to the same rows, with %s', async (header) => {
    const rows = [
      { id: 1n, name: '007', shape: 'POINT (1 2)' },
      { id: 2n, name: '12', shape: null },
    ];
    const table = await makeTable(server, { ...KEYLESS, shape: WKT }, rows);
    const { path, json } = await exported(table, { header });
    expect(json.type).toBe('FeatureCollection');
    expect(new Set(json.features.map(({ geometry }) => geometry))).toEqual(new Set([POINT, null]));
    const loaded = await loadPath(server, path);
    expect(byId(loaded.rows)).toEqual(rows);
    expect(loaded.types.shape).toBe('wkt');
  });

  test('one column must be the geometry', async () => {
    const row = { a: 'POINT (9 9)', b: 'POINT (1 2)' };
    const two = await makeTable(server, { a: WKT, b: WKT }, [row]);
    await expect(exported(two)).rejects.toThrow(/a and b .* Choose one with --geometry/);
    expect((await exported(two, { geometry: 'b' })).json.features).toEqual([
      feature({ a: row.a }, { geometry_name: 'b' }),
    ]);

    const none = await makeTable(server, KEYLESS, [{ id: 1, name: 'Paris' }]);
    await expect(exported(none)).rejects.toThrow('none of the columns id, name has the type wkt');
    await expect(exported(none, { geometry: 'id' })).rejects.toThrow('id is long');
    await expect(exported(none, { geometry: 'name' })).rejects.toThrow("'Paris' in column name");
  });
});
