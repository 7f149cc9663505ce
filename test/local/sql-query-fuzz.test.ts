import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from './raw-http.js';
import { FUZZ_TABLES, SqlGenerator } from './sql-query-generator.js';
import { execute } from './sql-query-setup.js';

const SEED = Number(process.env.SQL_FUZZ_SEED ?? 1);
const RUNS = Number(process.env.SQL_FUZZ_RUNS ?? 1000);
/** Statements wear the tables down, so they are made again this often. */
const RUNS_PER_SETUP = 50;
const SECRET = 'only-in-the-file';
const OPTIONS = { query_parameters: '[1, "a", null, 2.5, true, 1, 1, 1]' };

test(
  `${RUNS} made-up statements cause no crash, hang or file access`,
  { timeout: 60_000 + RUNS * 100 },
  async () => {
    const folder = await mkdtemp(join(tmpdir(), 'sql-fuzz-'));
    onTestFinished(() => rm(folder, { recursive: true }));
    const file = join(folder, 'data.csv');
    await writeFile(file, SECRET);
    const { db } = await serve();
    const generator = new SqlGenerator(SEED, file);

    const faults: string[] = [];
    let accepted = 0;
    for (let run = 0; run < RUNS; run++) {
      if (run % RUNS_PER_SETUP === 0) for (const setup of FUZZ_TABLES) await execute(db, setup);
      const statement = generator.next();
      const outcome = await execute(db, statement, OPTIONS).then(
        (reply) => `200 ${JSON.stringify(reply)}`,
        (error: Error) => error.message,
      );
      if (outcome.startsWith('200')) accepted++;
      const isFault = !/^[24]00 /.test(outcome) || /limit of \d+ seconds/.test(outcome);
      if (isFault || outcome.includes(SECRET)) faults.push(`${statement}\n  ${outcome}`);
    }

    expect(faults).toEqual([]);
    expect(await readdir(folder)).toEqual(['data.csv']);
    expect(await readFile(file, 'utf8')).toBe(SECRET);
    // A fuzz whose statements were all refused would prove little.
    expect(accepted).toBeGreaterThan(RUNS / 10);
  },
);
