import type { Format } from '../format.js';
import { isZip } from '../zip/zip-archive.js';
import { isCompoundFile } from './workbook.js';
import { xlsxInput } from './xlsx-input.js';
import { toXlsx } from './xlsx-output.js';

export const xlsx: Format = {
  title: 'Excel',
  extensions: ['xlsx'],
  binary: true,
  // Archives of other files are unpacked before a format is looked for.
  detect: ({ bytes }) => isZip(bytes) || isCompoundFile(bytes),
  read: xlsxInput,
  write: (rows, columns, { header }) => toXlsx(rows.batches(), columns, header === 'types'),
};
