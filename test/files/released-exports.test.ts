import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadFile } from '../../src/files/index.js';
import { ROOT } from '../support/child.js';
import { contentOf } from '../support/cli.js';
import { byId, makeTable, useServer } from '../support/fixture.js';
import { RELEASED_COLUMNS, RELEASED_ROWS } from '../support/released-table.js';

const server = useServer();

test.each(['csv', 'tsv', 'jsonl', 'parquet'])('a released %s export loads whole', async (kind) => {
  const { name } = await makeTable(server, RELEASED_COLUMNS, RELEASED_ROWS);
  const original = await contentOf(server, name);
  const table = `test.released_${kind}`;
  const path = join(ROOT, 'test/fixtures/exports-1', `all.${kind}`);
  const { notices } = await loadFile(server.settings, path, { table });
  const loaded = await contentOf(server, table);
  expect(loaded.columns).toEqual(original.columns);
  expect(byId(loaded.rows)).toEqual(byId(original.rows));
  expect(notices).toEqual([]);
});
