import { appendFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { writeSampleData } from '../../examples/logs/sample-data.js';
import { scratchFolder } from '../support/child.js';
import { runExample } from '../support/examples.js';

const ODD_LINES = [
  '',
  '0.5 198.18.0.1 HIT [01/Dec/2018:16:00:00 +0000] /first.ts?a=b.mpd 10',
  ' 0.5  198.18.0.2 MISS [01/Dec/2018:23:30:00 +0700]\t/second.ts.html 10\r',
  '-1 198.18.0.1 HIT [01/Dec/2018:23:00:00 +0700] /negative.ts 10',
  '1 198.18.0.1 HIT [02/Dec/2018:00:00:00 +0700] /too many.ts 10',
  'x 198.18.0.1 HIT [02/Dec/2018:00:00:00 +0700] /a.ts 10',
];

/** The study in SQL alone. DuckDB reads the files itself. */
const STUDY = String.raw`
  WITH lines AS (
    SELECT regexp_split_to_array(regexp_replace(text, '^\s+|\s+$', '', 'g'), '\s+') AS f
    FROM (SELECT unnest(string_split(content[:-2], chr(10))) AS text FROM read_text($log))
  ), good AS (
    SELECT try_cast(f[1] AS DOUBLE) AS latency, f[2] AS ip, f[3] AS status, split_part(f[6], '?', 1) AS path, try_cast(f[7] AS BIGINT) AS size
    FROM lines WHERE len(f) = 7 AND (latency > 0 OR (latency = 0 AND $zero)) AND size > 0 AND status <> '-'
  ), placed AS (
    SELECT *, CASE WHEN status IN ('HIT', 'HIT1') THEN 1 WHEN status = 'MISS' THEN 0 END AS hit
    FROM good LEFT JOIN (SELECT DISTINCT * FROM read_csv($dictionary)) ON ip = ClientIP
  ), best AS (SELECT ISP, avg(hit) AS rate FROM placed WHERE ISP IS NOT NULL GROUP BY ISP ORDER BY rate DESC LIMIT 1)
  SELECT (SELECT count(*) FROM lines) AS "Lines", count(*) AS "Right lines", (SELECT count(*) FROM lines) - count(*) AS "Wrong lines",
    count_if(path LIKE '%.mpd' OR path LIKE '%.m3u8') AS "Requests for HLS",
    count_if(path LIKE '%.dash' OR path LIKE '%.ts') AS "Requests for MPEG-DASH",
    count_if(NOT regexp_matches(path, '\.(mpd|m3u8|dash|ts)$')) AS "Requests for web",
    count_if(status = 'HIT') AS "HIT", count_if(status = 'HIT1') AS "HIT1", count_if(status = 'MISS') AS "MISS", avg(hit) AS "Hit rate",
    count(DISTINCT ip) AS "Unique IPs", count(DISTINCT ISP) AS "Unique ISPs",
    count_if(Provinces = 'Ho Chi Minh City') AS "Requests from Ho Chi Minh City",
    sum(size) FILTER (Provinces IN ('Hanoi', 'Ha Noi')) AS "Bytes from Hanoi",
    (SELECT ISP FROM best) AS "ISP with the best hit rate", (SELECT rate FROM best) AS "Its hit rate",
    avg(latency) AS "Mean latency", median(latency) AS "Median latency", min(latency) AS "Least latency", max(latency) AS "Greatest latency"
  FROM placed`;

test.each([false, true])(
  'the figures equal those of SQL, with latency 0 accepted: %s',
  async (zero) => {
    const { log, dictionary } = writeSampleData(scratchFolder(), 5000);
    appendFileSync(log, `${ODD_LINES.join('\n')}\n`);
    appendFileSync(dictionary, '198.18.200.1,Vietnam,Hanoi,Delta Net\n'.repeat(2));
    appendFileSync(log, '1 198.18.200.1 HIT [02/Dec/2018:09:00:00 +0700] /repeated.ts 10\n');
    const { code, stdout } = await runExample('logs', [
      log,
      dictionary,
      ...(zero ? ['--zero-latency'] : []),
    ]);
    expect(code).toBe(0);

    const database = await DuckDBInstance.create();
    const [expected] = (
      await (await database.connect()).runAndReadAll(STUDY, { log, dictionary, zero })
    ).getRowObjects();
    const printed = /Figures\n([^]*?)\n\n/
      .exec(stdout)[1]
      .split('\n')
      .map((line) => line.trim().split(/ {2,}/));
    expect(
      printed.map(([name, value]) => [name, Number.isNaN(Number(value)) ? value : Number(value)]),
    ).toEqual(
      Object.entries(expected).map(([name, value]) => [
        name,
        typeof value === 'string' ? value : expect.closeTo(Number(value), 5),
      ]),
    );
    expect(stdout).toMatch(
      /first right lines\n.*first\.ts.*\n.*second\.ts[^]*first wrong lines\n.*negative\.ts/,
    );
    expect(stdout).toContain(`Wrote ${expected['Right lines']} clean rows`);
  },
);

test('with no files it makes sample data, and says so', async () => {
  const { code, stdout } = await runExample('logs');
  expect(stdout).toMatch(/generated[^]*cache[^]*accumulators[^]*Wrote [\d,]+ clean rows/);
  expect(code).toBe(0);
});
