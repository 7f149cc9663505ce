import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/config/config.js';
import { pageRowsOf } from '../../src/paging/pager.js';

const FIRST_PAGE = { more: true, length: 10_000, limit: 10_000, bytes: 500_000, total: 320_000 };

test.each([
  ['a long read', {}, 20_000],
  ['a shorter read', { page: { total: 319_999 } }, 10_000],
  ['a read of wide rows', { page: { bytes: 2_000_001 } }, 10_000],
  ['a read with a size that is set', { settings: { 'gpudb.read.size': 10_000 } }, 10_000],
  ['a read under a stated cap', { properties: { 'conf.max_get_records_size': '15000' } }, 15_000],
  ['a read whose first page was cut', { page: { length: 5000 } }, 5000],
])('sizes the pages of %s', (_, { page, settings = {}, properties = {} }, rows) => {
  const client = { config: resolveConfig({ 'gpudb.host': 'unused.invalid', ...settings }) };
  expect(pageRowsOf(client, { properties }, { ...FIRST_PAGE, ...page })).toBe(rows);
});
