import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { JsonStream } from '../../src/files/formats/json/json-stream.js';
import { ObjectRows } from '../../src/files/formats/json/object-rows.js';
import { exportTable, loadFile } from '../../src/files/index.js';
import { fileOf, SAVED_FORMS } from '../support/files.js';
import { byId, KEYLESS, makeTable, range, useServer } from '../support/fixture.js';
import { casePath, loadPath, loadText } from './json-loads.js';

const server = useServer();
const load = (content, options?, name?) => loadText(server, content, options, name);
const IDS = [{ id: 1n }, { id: 2n }];
const PEOPLE = [
  { id: 1, name: 'Zoë “Z” ],{', tags: ['a b'], more: { x: [1, 2] } },
  { id: 2, name: 'back\\slash "\n', tags: [], more: null },
];
const LOADED_PEOPLE = [
  { ...PEOPLE[0], id: 1n, more: '{"x":[1,2]}' },
  { ...PEOPLE[1], id: 2n },
];
const pretty = (value) => JSON.stringify(value, null, 2);

describe('layouts', () => {
  test('an array gives a row for each item', async () => {
    expect(await loadPath(server, casePath('array.json'))).toMatchObject({
      rows: IDS,
      notices: [],
    });
  });

  test.each([
    ['lines', PEOPLE.map((row) => JSON.stringify(row)).join('\n')],
    ['an array on one line', JSON.stringify(PEOPLE)],
    ['an indented array', pretty(PEOPLE)],
    ['indented objects in a row', PEOPLE.map(pretty).join('\n')],
    ['an indented wrapper', pretty({ people: PEOPLE })],
  ])('%s is known without a file name', async (_, text) => {
    expect((await load(text, {}, 'data')).rows).toEqual(LOADED_PEOPLE);
  });

  test.each(Object.entries(SAVED_FORMS))('an array saved as %s', async (_, save) => {
    expect((await load(save(pretty(PEOPLE)))).rows).toEqual(LOADED_PEOPLE);
  });

  test('integers keep every digit', async () => {
    const { rows } = await load('[{"n":9007199254740993,"list":[-9223372036854775807]}]');
    expect(rows).toEqual([{ n: 9007199254740993n, list: [-9223372036854775807n] }]);
  });

  test('characters and rows that span the chunks of one long line are whole', async () => {
    const rows = range(300).map((id) => ({ id, name: '€😀\\"'.repeat(id === 7 ? 40_000 : id) }));
    const loaded = await load(JSON.stringify(rows));
    expect(byId(loaded.rows)).toEqual(rows.map((row) => ({ ...row, id: BigInt(row.id) })));
    expect(loaded.notices).toEqual([]);
  });

  test('the first rows of a line come before the rest is read', async () => {
    const path = fileOf(JSON.stringify(range(100_000).map((id) => ({ id }))));
    const { signal } = new AbortController();
    await using stream = new JsonStream({ file: { path, name: path }, signal, notes: new Set() });
    const sizes: number[] = [];
    for await (const items of stream.items()) sizes.push(items.length);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(100_000);
    expect(Math.max(...sizes)).toBeLessThan(25_000);
  });
});

describe('an object around a list', () => {
  test('gives the rows of the list, and says so', async () => {
    const { rows, notices } = await loadPath(server, casePath('wrapped.json'));
    expect(rows).toEqual(IDS);
    expect(notices).toEqual([expect.stringMatching(/list at 'data'.*--rows-at/)]);
  });

  test('names what stands beside the rows', async () => {
    const { rows, notices } = await load('{"count":2,"results":[{"id":1},{"id":2}],"next":null}');
    expect(rows).toEqual(IDS);
    expect(notices[0]).toContain("[ 'count', 'next' ] beside it was left out");
  });

  test('is one row if it may be a record, and --rows-at chooses a list', async () => {
    const order = '{"number":7,"lines":[{"id":3}],"paid":{"parts":[{"id":1},{"id":2}]}}';
    const { rows, notices } = await load(order);
    expect(rows).toMatchObject([{ number: 7n }]);
    expect(notices[0]).toContain("--rows-at 'lines' or 'paid.parts'");
    expect((await load(order, { rowsAt: 'paid.parts' })).rows).toEqual(IDS);
    await expect(load(order, { rowsAt: 'rows' })).rejects.toThrow("can be 'lines' or 'paid.parts'");
  });

  test('adds no row if the list is empty', async () => {
    const pages = [
      fileOf('{"data":[{"id":1},{"id":2}]}', 'a.json'),
      fileOf('{"data":[]}', 'b.json'),
    ];
    expect((await loadPath(server, pages)).rows).toEqual(IDS);
    expect((await load('{"data":[],"count":0}')).notices.join()).toContain("--rows-at 'data'");
  });

  test.each([
    '{"a":{"0":1,"1":2},"b":{"0":"x","1":"y"}}',
    '{"a":[1,2],"b":["x","y"]}',
    '{"columns":["a"],"data":[[1],[2]]}',
  ])('the table %s is said to be one row', async (text) => {
    expect((await load(text)).notices.join()).toMatch(/one row.*list of objects/);
  });

  test('is one row in a file that is said to be JSON Lines', async () => {
    const [text, rows] = ['{"data":[{"id":1}]}', [{ data: '[{"id":1}]' }]];
    expect((await load(text, {}, 'data.jsonl')).rows).toEqual(rows);
    expect((await load(text, { format: 'jsonl' })).rows).toEqual(rows);
  });
});

describe('faults', () => {
  test.each([
    ['[\n{"id":1},\n{"id":2}', /line 3: the file is cut off/],
    ['[\n{"id":1},\n{"id":', /line 3: .* never ends/],
    ['[\r\n{"id":1}\r\n{"id":2}]', /line 3: .*expected a comma or \]/],
    ['[\n{"id":1},\n]', /line 3: .*no comma after the last item/],
    ['[{"id":1}]\n[{"id":2}]', /line 2: .*expected the end of the file/],
    ['[\n{"id":1},\n{\n"id":2\n"x":3}]', /line 3: .*is not JSON.*on line 5/],
    ['[\n{"id":1},\n[2]]', /line 3: '\[2\]' is not an object/],
    ['[\n{"id":1,"id":2}]', /line 2: the key 'id' is repeated/],
    ['{"data":[\n{"id":1},\n{"id":2}]', /line 3: the file is cut off/],
    ['{"id":1\n{"id":2}', /line 1: .*is not JSON/],
    ['[{"id":\x1b[31m}]]', /^[^\x1b]*is not JSON[^\x1b]*$/], // eslint-disable-line no-control-regex
    ['[\n{"id":NaN}]', /line 2: .*NaN and Infinity must be in quotes/],
    ['// rows\n[{"id":1}]', /line 1: .*JSON allows no comments/],
    ["[{'id':1}]", /line 1: .*JSON needs double quotes/],
    ['[]', /is empty/],
  ])('%j', async (text, message) => {
    await expect(load(text)).rejects.toThrow(message);
  });

  test('a bad item can be set aside', async () => {
    const rejects = fileOf('', 'rejects.jsonl');
    expect((await load('[{"id":1},\n{"id":x},\n{"id":2}]', { rejects })).rows).toEqual(IDS);
    expect(JSON.parse(readFileSync(rejects, 'utf8'))).toMatchObject({ line: 2, row: '{"id":x}' });
  });

  test('an object is judged alike before and after its keys are known', () => {
    const tokens = ['"a"', '"b"', ':', ',', '}', ' ', '1', '0', '.', '-', 'null', '"', '\\', '\t'];
    const body = fc.array(fc.constantFrom(...tokens, '"a":1', '"b":"\\n"', ',"b":'), {
      maxLength: 5,
    });
    const knowing = new ObjectRows(true);
    knowing.rowsOf([{ line: 1, raw: '{"a":1,"b":2}' }]);
    const outcome = (objects, raw) => {
      const [{ problem, cells }] = objects.rowsOf([{ line: 1, raw }]);
      const members = objects.columns.map(({ label }, at) => [label, cells[at]]);
      return problem ?? Object.fromEntries(members);
    };
    fc.assert(
      fc.property(body, (parts) => {
        const raw = `{${parts.join('')}}`;
        expect(outcome(knowing, raw)).toEqual(outcome(new ObjectRows(true), raw));
      }),
      { numRuns: 3000 },
    );
  });
});

describe('export', () => {
  const exported = async (table, options?) => {
    const path = fileOf('', 'out.json');
    await exportTable(table.direct, path, options);
    return { path, text: readFileSync(path, 'utf8') };
  };

  test('an array keeps text as text, and loads back', async () => {
    const rows = [
      { id: 1, name: '007' },
      { id: 2, name: '12' },
    ];
    const table = await makeTable(server, KEYLESS, rows);
    const { path, text } = await exported(table, { format: 'json' });
    expect(byId(JSON.parse(text))).toEqual(rows);
    expect(byId((await loadPath(server, path)).rows)).toEqual([
      { id: 1n, name: '007' },
      { id: 2n, name: '12' },
    ]);
  });

  test('no rows make an empty array, and .json alone means lines', async () => {
    const table = await makeTable(server, KEYLESS, [{ id: 1, name: 'a' }]);
    expect((await exported(table, { format: 'json', where: 'id > 1' })).text).toBe('[]\n');
    expect((await exported(table)).text).toBe('{"id":1,"name":"a"}\n');
  });
});

test('a key that first appears in a late JSON row takes its default in the earlier ones', async () => {
  const name = { type: 'string', default: 'none' };
  const table = await makeTable(server, { id: { type: 'long' }, name });
  const path = fileOf(`${'{"id":1}\n'.repeat(30_000)}{"id":2,"name":"a"}\n`);
  const result = await loadFile(table.settings, path, { dryRun: true });
  expect(result).toMatchObject({ rows: 30_001, rejected: 0 });
});
