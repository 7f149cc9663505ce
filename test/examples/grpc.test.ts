import { readFileSync } from 'node:fs';
import { Dataset } from 'gpudb-connector';
import { SqlSession } from 'gpudb-connector/sql';
import ipaddr from 'ipaddr.js';
import { expect, test, vi } from 'vitest';
import { parseLine, readAccessLog } from '../../examples/grpc/access-log.js';
import { hitsPerCity } from '../../examples/grpc/places.js';
import { writeSampleLog } from '../../examples/grpc/sample-data.js';
import { startLogServer } from '../../examples/grpc/server.js';
import { idRanges, logDataset } from '../../examples/grpc/source.js';
import { scratchFolder } from '../support/child.js';
import { runExample } from '../support/examples.js';
import { fileOf } from '../support/files.js';
import { sharedFile } from '../support/shared-data.js';

test.each([
  [
    '192.0.2.1 - ann b [02/Dec/2018:07:00:00 +0700] "GET / HTTP/1.0" 304 -',
    '2018-12-02',
    'GET / HTTP/1.0',
    '192.0.2.1',
  ],
  [
    '::1 - - [02/Dec/2018:00:00:00 +0000] "GET /"a" b" 200 5 "-" "Agent" 200',
    '2018-12-02',
    'GET /"a" b',
    '::1',
  ],
  [
    'www.example.org [29:23:53:25] "GET /a.html" 404',
    '1970-01-29T23:53:25Z',
    'GET /a.html',
    'www.example.org',
  ],
])('%s is read', (line, time, key, value) => {
  expect(parseLine(line)).toEqual({
    id: expect.objectContaining({ length: 16 }),
    time: Date.parse(time),
    key,
    value,
  });
});

test.each([1, 7, 256])('%i partitions give every line exactly once', async (count) => {
  const { results } = await readAccessLog(writeSampleLog(scratchFolder(), 2000));
  expect(results).toHaveLength(2000);
  expect(new Set(results.map(({ id }) => id.toString('hex'))).size).toBeLessThan(2000);
  const ends = ['0'.repeat(32), 'f'.repeat(32), ...idRanges(count).flat()];
  const all = [
    ...results,
    ...ends.map((id) => ({ ...results[0], id: Buffer.from(id, 'hex') })),
  ].sort((a, b) => a.id.compare(b.id));
  using server = await startLogServer(all);
  const lines = logDataset(server.address, count).persist();
  const texts = (rows) =>
    rows.map(({ id, time, key, value }) => [id.toString('hex'), time, key, value].join());
  expect(texts(await lines.collect())).toEqual(texts(all));
  expect(await lines.count()).toBe(all.length);
  expect(server.stats.calls).toBe(count);
});

test('the server filters by key, and refuses a bad pattern', async () => {
  using server = await startLogServer(
    ['GET /a', 'PUT /a'].map((key) => ({ id: Buffer.alloc(16), time: 0, key, value: '' })),
  );
  expect(await logDataset(server.address, 2, '^PUT').collect()).toMatchObject([{ key: 'PUT /a' }]);
  await expect(logDataset(server.address, 2, '(').count()).rejects.toThrow(/INVALID_ARGUMENT/);
});

test('a reader that pauses holds the server back, and one that leaves cancels the call', async () => {
  using server = await startLogServer(
    Array(1_000_000).fill({ id: Buffer.alloc(16), time: 0, key: 'k'.repeat(100), value: '' }),
  );
  const batches = logDataset(server.address, 1).batches();
  await batches.next();
  let last;
  await vi.waitUntil(() => last === (last = server.stats.sent), { interval: 200, timeout: 30_000 });
  expect(server.stats.open).toBe(1);
  await batches.return();
  await vi.waitUntil(() => server.stats.open === 0, { timeout: 30_000 });
  expect(server.stats.sent).toBeLessThan(20_000);
});

test("addresses are placed as in MaxMind's test data", async (context) => {
  const networks = JSON.parse(
    readFileSync(sharedFile(context, 'geoip/GeoLite2-City-Test.json'), 'utf8'),
  )
    .flatMap(Object.entries)
    .map(([network, { city, country }]) => ({
      network,
      id: (city ?? country)?.geoname_id,
      city: city?.names.en,
      country: country?.names.en,
    }));
  const csv = (header, lines) => fileOf([header, ...lines].join('\r\n'));
  const files = {
    blocks: csv(
      'geoname_id,postal_code,network',
      networks.map(({ id = '', network }) => `${id},,${network}`),
    ),
    locations: csv(
      'city_name,geoname_id,country_name',
      networks
        .filter(({ id }) => id)
        .map(({ id, city = '', country }) => `"${city}",${id},"${country}"`),
    ),
  };
  // Each network's first and last address, and those just outside it.
  const clients = networks.flatMap(({ network }) => {
    const family = network.includes(':') ? ipaddr.IPv6 : ipaddr.IPv4;
    return [
      [family.networkAddressFromCIDR(network), -1n],
      [family.broadcastAddressFromCIDR(network), 1n],
    ].flatMap(([edge, step]) => {
      const bytes = Buffer.from(edge.toByteArray());
      const next = (BigInt(`0x${bytes.toString('hex')}`) + step)
        .toString(16)
        .padStart(bytes.length * 2, '0');
      return [edge, ipaddr.fromByteArray([...Buffer.from(next, 'hex')])];
    });
  });
  const ranges = networks.map((entry) => ({ ...entry, cidr: ipaddr.parseCIDR(entry.network) }));
  const expected = { 0: { geonameId: 0n, city: null, country: null, hits: 1n } };
  for (const client of clients) {
    const {
      id = 0,
      city = null,
      country = null,
    } = ranges.find(({ cidr }) => cidr[0].kind() === client.kind() && client.match(cidr)) ?? {};
    (expected[id] ??= { geonameId: BigInt(id), city, country, hits: 0n }).hits++;
  }
  await using sql = new SqlSession();
  const cities = await hitsPerCity(
    sql,
    Dataset.from([...clients.map(String), 'www.example.org']),
    files,
  ).collect();
  expect(Object.fromEntries(cities.map((row) => [row.geonameId, row]))).toEqual(expected);
  expect(cities).toContainEqual(expect.objectContaining({ city: 'Linköping' }));
});

test('with no files the example generates them, and every line counts', async () => {
  const { code, stdout } = await runExample('grpc');
  expect(stdout).toMatch(
    /generated lines[^]*Read 10000 lines in 8 calls[^]*still 8 calls[^]*Wrote 6 places/,
  );
  expect(
    [...stdout.matchAll(/^ +(\d+) {2}/gm)].reduce((sum, [, hits]) => sum + Number(hits), 0),
  ).toBe(10_000);
  expect(code).toBe(0);
});
