import { avro } from './avro/avro-format.js';
import { csv, tsv } from './csv/csv-format.js';
import type { Format } from './format.js';
import { geojson } from './geojson/geojson-format.js';
import { json, jsonl } from './json/json-format.js';
import { parquet } from './parquet/parquet-format.js';
import { xlsx } from './xlsx/xlsx-format.js';

/** By the name that `--format` takes. Where two claim a file, the first has it. */
export const FORMATS = {
  csv,
  tsv,
  jsonl,
  json,
  geojson,
  parquet,
  xlsx,
  avro,
};

/** The name of a file format. */
export type FileFormat = keyof typeof FORMATS;

export const FORMAT_NAMES = Object.keys(FORMATS) as FileFormat[];
export const WRITTEN_FORMATS = FORMAT_NAMES.filter((name) => 'write' in FORMATS[name]);

/** In lower case, and without a `.gz` after it. */
export function extensionOf(path: string): string {
  return /\.(\w+)$/.exec(path.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';
}

/** The format that a file's name gives away. */
export function formatOfName(path: string): Format | undefined {
  const extension = extensionOf(path);
  return Object.values(FORMATS).find(({ extensions }) => extensions.includes(extension));
}
