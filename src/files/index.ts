export type { ExportOptions } from './export/export-options.js';
export { type ExportResult, exportTable } from './export/export-table.js';
export type { FileFormat } from './formats/formats.js';
export { loadFile, type LoadResult } from './load/load-file.js';
export type { LoadOptions } from './load/load-options.js';
export type { FileColumn, TransferOptions, TransferProgress } from './options.js';
