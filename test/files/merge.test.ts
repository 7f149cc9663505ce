import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { connect } from '../../src/index.js';
import { loadFile } from '../../src/files/index.js';
import { fileOf } from '../support/files.js';
import { byId, KEYED, KEYLESS, makeTable, range, useServer } from '../support/fixture.js';

const server = useServer();
const CASES = `${import.meta.dirname}/../fixtures/cases`;
const PEOPLE = {
  ...KEYED,
  name: { type: 'string', nullable: true },
  email: { type: 'string', nullable: true },
};
const MERGE = { onConflict: 'merge' };
const person = (id) => ({ id, name: `name ${id}`, email: `${id}@example.com` });

test.each([
  ['update', null, [expect.stringMatching(/lacks email.*cleared.*--on-conflict merge/)]],
  ['merge', 'ada@example.com', []],
])('a patch with %s leaves the email %s', async (onConflict, email, notices) => {
  const table = `people_${onConflict}`;
  await loadFile(server.url, `${CASES}/full.csv`, { table, primaryKey: ['id'] });
  expect(await loadFile(server.url, `${CASES}/patch.csv`, { table, onConflict })).toMatchObject({
    updated: 1,
    notices,
  });
  await using db = connect(server.url);
  expect(await db.table(table).read().collect()).toEqual([{ id: 1n, name: 'Ada L.', email }]);
});

test('a missing JSON key keeps its value, a null clears it, and repeats add up', async () => {
  const table = await makeTable(server, PEOPLE, [person(1), person(2)]);
  const lines = [
    { id: 1, name: 'a' },
    { id: 2, email: null },
    { id: 3, name: 'c' },
    { id: 3, email: 'e' },
  ];
  await loadFile(
    table.settings,
    fileOf(lines.map((line) => JSON.stringify(line)).join('\n')),
    MERGE,
  );
  expect(byId(await table.rows())).toEqual([
    { ...person(1), name: 'a' },
    { ...person(2), email: null },
    { id: 3, name: 'c', email: 'e' },
  ]);
});

test('a merge asks for its keys in batches, and examines no other rows', async () => {
  const table = await makeTable(server, PEOPLE, range(5000).map(person));
  const before = server.stats().rowsExamined;
  const patch = fileOf(
    `id,name\n${range(300)
      .map((id) => `${id},new\n`)
      .join('')}`,
  );
  expect(await loadFile(table.settings, patch, MERGE)).toMatchObject({ updated: 300 });
  expect(server.stats().rowsExamined - before).toBeLessThan(1000);
  // The lookups start at 16 keys, and grow fourfold.
  expect(table.proxy.callsTo('/get/records')).toHaveLength(3);
  expect(table.proxy.callsTo('/insert/records')).toHaveLength(1);
});

test('a small patch for wide rows fetches a few of them at a time', async () => {
  const email = 'x'.repeat(2 ** 18);
  const table = await makeTable(
    server,
    PEOPLE,
    range(120).map((id) => ({ id, name: '', email })),
  );
  const replyBytes = [];
  table.proxy.intercept = async ({ endpoint, forward }) => {
    const reply = await forward();
    if (endpoint === '/get/records') replyBytes.push(reply.body.length);
    return reply;
  };
  const patch = fileOf(['id,name', ...range(120).map((id) => `${id},new`)].join('\n'));
  expect(await loadFile(table.settings, patch, MERGE)).toMatchObject({ updated: 120 });
  expect(Math.max(...replyBytes)).toBeLessThan(17 * 2 ** 20);
  const rows = await table.rows();
  expect(rows.filter((row) => row.name === 'new' && row.email === email)).toHaveLength(120);
});

test.each([10, 10_000])('far repeats of a key add up, in inserts of %i rows', async (size) => {
  const table = await makeTable(server, PEOPLE, [], { 'gpudb.insert.size': size });
  const lines = [
    ...range(200).map(person),
    ...range(200).map((id) => ({ id, name: 'second' })),
    ...range(200).map((id) => ({ id })),
  ];
  const path = fileOf(lines.map((line) => JSON.stringify(line)).join('\n'));
  await loadFile(table.settings, path, MERGE);
  expect(byId(await table.rows())).toEqual(
    range(200).map((id) => ({ ...person(id), name: 'second' })),
  );
});

test('a merge keeps values of every kind, under a key of two columns', async () => {
  const kept = {
    long: 2n ** 62n + 1n,
    float: Math.fround(0.1),
    double: NaN,
    decimal: '12.3400',
    timestamp: new Date(1700000000123),
    bytes: Buffer.from([0, 255]),
    json: '{"a":12345678901234567890}',
  };
  const columns = Object.keys(kept).map((type) => [`a_${type}`, { type, nullable: true }]);
  const row = Object.entries(kept).map(([type, value]) => [`a_${type}`, value]);
  const day = { type: 'date', properties: ['primary_key'] };
  const table = await makeTable(server, { ...KEYED, day, ...Object.fromEntries(columns) }, [
    { id: 1, day: '2024-03-25', name: 'old', ...Object.fromEntries(row) },
  ]);
  const [before] = await table.rows();
  await loadFile(table.settings, fileOf('id,day,name\n1,25.03.2024,new\n'), MERGE);
  expect(await table.rows()).toEqual([{ ...before, name: 'new' }]);
});

test('a patch may lack a required column, which only a new key needs', async () => {
  const table = await makeTable(server, { ...PEOPLE, email: { type: 'string' } }, [person(1)]);
  const rejects = fileOf('', 'bad.jsonl');
  await loadFile(table.settings, fileOf('id,name\n1,a\n2,b\n'), { ...MERGE, rejects });
  expect(await table.rows()).toEqual([{ ...person(1), name: 'a' }]);
  expect(JSON.parse(readFileSync(rejects, 'utf8'))).toMatchObject({
    line: 3,
    reason: expect.stringContaining('email'),
  });
});

test('a merge without a key is refused', async () => {
  const table = await makeTable(server, KEYLESS);
  await expect(loadFile(table.settings, fileOf('id,name\n1,a\n'), MERGE)).rejects.toThrow(
    /primary key/,
  );
  expect(await table.rows()).toEqual([]);
});

test('without onConflict, the error for a taken key names the flag', async () => {
  const table = await makeTable(server, PEOPLE, [person(1)]);
  await expect(loadFile(table.settings, `${CASES}/patch.csv`)).rejects.toThrow(
    /line 2.*--on-conflict/,
  );
});
