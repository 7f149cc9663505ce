import type { Format } from '../format.js';
import { parquetInput } from './parquet-input.js';
import { toParquet } from './parquet-output.js';

export const parquet: Format = {
  title: 'Parquet',
  extensions: ['parquet'],
  binary: true,
  detect: ({ bytes }) => bytes.toString('latin1', 0, 4) === 'PAR1',
  read: (file, { signal }) => parquetInput(file, signal),
  write: (rows, columns, { signal }) => toParquet(rows, columns, signal),
};
