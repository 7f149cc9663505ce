import type { Rows } from '../../../dataset/batching.js';
import { GPUdbError, show } from '../../../errors.js';
import { getField, type Row } from '../../../records/record-object.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { findName } from '../../text/csv-table.js';
import type { WriteOptions } from '../format.js';
import { keyOf, listed, objectWriter } from '../json/json-output.js';
import { GEOMETRY_COLUMN } from './feature-rows.js';
import { BadGeometry, geometryOf } from './wkt.js';

/** A FeatureCollection with a feature on each line. The other columns are its properties. */
export function toGeoJson(
  batches: Rows<readonly Row[]>,
  columns: readonly ColumnSpec[],
  options: WriteOptions,
): AsyncGenerator<string> {
  const typed = options.header === 'types';
  const column = geometryColumn(columns, options.geometry);
  const others = columns.filter((other) => other !== column);
  const propertiesOf = objectWriter(others, typed);
  // With this member, which GeoServer also writes, the column gets its name back in a load.
  const key = keyOf(column, typed);
  const name = key === GEOMETRY_COLUMN ? '' : `"geometry_name":${JSON.stringify(key)},`;

  const geometryIn = (row: Row): string => {
    const wkt = getField(row, column.name) as string | null;
    try {
      return wkt ? geometryOf(wkt) : 'null';
    } catch (error) {
      if (!(error instanceof BadGeometry)) throw error;
      throw new GPUdbError(
        'INVALID_VALUE',
        `${show(wkt)} in column ${column.name} cannot be written as GeoJSON: ${error.message}. Leave the row out with --where, or choose another format.`,
      );
    }
  };
  return listed(
    batches,
    (row) =>
      `{"type":"Feature",${name}"geometry":${geometryIn(row)},"properties":${propertiesOf(row)}}`,
    '{"type":"FeatureCollection","features":[',
    ']}',
  );
}

function geometryColumn(columns: readonly ColumnSpec[], chosen: string | undefined): ColumnSpec {
  const names = columns.map(({ name }) => name);
  const refusal = (message: string): GPUdbError => new GPUdbError('INVALID_ARGUMENT', message);
  if (chosen !== undefined) {
    const column = columns[findName(names, chosen)];
    if (!column)
      throw refusal(`--geometry names ${show(chosen)}, but the columns are ${names.join(', ')}.`);
    if (['wkt', 'string', 'char'].includes(column.type.kind)) return column;
    throw refusal(`--geometry needs a column of WKT, but ${column.name} is ${column.type.name}.`);
  }
  const found = columns.filter(({ type }) => type.kind === 'wkt');
  if (found.length === 1) return found[0]!;
  throw refusal(
    found.length === 0
      ? `GeoJSON needs a geometry, but none of the columns ${names.join(', ')} has the type wkt. Name a text column that holds WKT with --geometry, or use --format json.`
      : `A GeoJSON feature has one geometry, but the columns ${found.map(({ name }) => name).join(' and ')} have the type wkt. Choose one with --geometry.`,
  );
}
