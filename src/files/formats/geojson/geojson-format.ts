import type { WrittenFormat } from '../format.js';
import { jsonInput } from '../json/json-input.js';
import { geoJsonInput } from './geojson-input.js';
import { toGeoJson } from './geojson-output.js';

/** It has no `detect`, since the reader of JSON knows GeoJSON when it sees it. */
export const geojson: WrittenFormat = {
  title: 'GeoJSON',
  extensions: ['geojson'],
  read: (file, options) =>
    options.rowsAt === undefined ? geoJsonInput(file, options) : jsonInput(file, options),
  write: (rows, columns, options) => toGeoJson(rows.batches(), columns, options),
};
