import { join } from 'node:path';
import { GPUdbReader } from '../../src/index.js';
import { loadFile } from '../../src/files/index.js';
import { fileOf } from '../support/files.js';

export const casePath = (name) => join(import.meta.dirname, '../fixtures/cases', name);

let tableCount = 0;

/** Loads a file into a new table, and gives the result with the table's types and rows. */
export async function loadPath(server, path, options = {}) {
  const settings = { ...server.settings, 'gpudb.table': `test.json${++tableCount}` };
  const result = await loadFile(settings, path, options);
  const rows = await new GPUdbReader(settings).readRows(result.table).collect();
  const types = Object.fromEntries(result.columns.map(({ name, type }) => [name, type]));
  return { settings, notices: result.notices, types, rows: rows.map((row) => ({ ...row })) };
}

export function loadText(server, content, options = {}, name = 'data.json') {
  return loadPath(server, fileOf(content, name), options);
}
