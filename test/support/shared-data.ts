import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineRecord } from '../../src/index.js';

/** The path of a public test file. These live outside the project, so a test skips without them. */
export function sharedFile(context, name) {
  const path = fileURLToPath(new URL(`../../../shared/data/${name}`, import.meta.url));
  if (!existsSync(path)) context.skip(`../shared/data/${name} is absent`);
  return path;
}

/** The taxi trips, and a record class made from the file's `name|type|property` header. */
export function taxiTrips(context) {
  const text = readFileSync(sharedFile(context, 'taxi_trip_data.csv'), 'utf8');
  const [header, ...lines] = text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  const columns = header.map((cell) => cell.split('|'));
  const Trip = defineRecord(
    'Trip',
    Object.fromEntries(columns.map(([name, type, ...properties]) => [name, { type, properties }])),
  );
  const parse = ([, type, ...properties], cell) => {
    if (properties.includes('timestamp')) return new Date(Number(cell));
    return { long: BigInt, int: Number, float: Math.fround, string: String }[type](cell);
  };
  const trips = lines.map(
    (cells) =>
      new Trip(
        Object.fromEntries(columns.map((column, i) => [column[0], parse(column, cells[i])])),
      ),
  );
  return { Trip, trips };
}
