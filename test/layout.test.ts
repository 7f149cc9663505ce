// The linter's rules for the layout, on a made-up src/ that breaks each of them.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from './support/child.js';

const FORMS = {
  value: (path) => `import '${path}';`,
  type: (path) => `import type { T } from '${path}';`,
  inline: (path) => `export type U = import('${path}').T;`,
  dynamic: (path) => `await import('${path}');`,
  reexport: (path) => `export * from '${path}';`,
};

/** The importer, what it imports, the rule that this breaks, and how it is written. */
const IMPORTS = [
  ...Object.keys(FORMS).flatMap((form) => [
    [`wire/${form}`, 'client/client', 'order-in-src', form],
    [`reader/${form}-a`, `reader/${form}-b`, 'no-circles', form],
    [`reader/${form}-b`, `reader/${form}-a`, undefined, form],
  ]),
  ['cli/main', 'index', 'order-in-src'],
  ['dataset/rows', 'client/client', 'datasets-know-no-server'],
  ['client/retry', 'client/call/send', 'order-in-src/client'],
  ['receiver/subscription/socket', 'receiver/backfill/plan', 'order-in-src/receiver'],
  ['files/formats/csv/input', 'files/load/run', 'order-in-src/files'],
  ['jobs/threads', 'jobs/spark/spark', 'order-in-src/jobs'],
  ['local/sql/syntax', 'local/endpoints/insert', 'order-in-src/local'],
  ['local/sql/query/select', 'local/sql/statements/merge', 'order-in-src/local/sql'],
  ['cli/new', 'extras/thing', 'unplaced-in-src'],
  ['local/server', 'local/extras/thing', 'unplaced-in-src/local'],
  ['table/lost', 'table/missing', 'no-unresolved-imports'],
  ['writer/writer', 'client/client'],
  ['local/http/service', 'local/endpoints/insert'],
  ['jobs/run-job', 'jobs/spark/spark'],
];

test('the linter reports each import that breaks the layout, and no other', () => {
  const folder = scratchFolder();
  const write = (name, text) => {
    mkdirSync(join(folder, 'src', dirname(name)), { recursive: true });
    writeFileSync(join(folder, 'src', `${name}.ts`), `${text}\nexport type T = 1;\n`);
  };
  for (const [, to] of IMPORTS) if (to !== 'table/missing') write(to, '');
  for (const [from, to, , form = 'value'] of IMPORTS)
    write(from, FORMS[form](`./${posix.relative(posix.dirname(from), to)}.js`));

  const program = join(ROOT, 'node_modules/dependency-cruiser/bin/dependency-cruise.mjs');
  const config = join(ROOT, '.dependency-cruiser.js');
  const { stdout } = spawnSync(
    process.execPath,
    [program, 'src', '--config', config, '--output-type', 'json'],
    { cwd: folder, encoding: 'utf8' },
  );
  const found = JSON.parse(stdout).summary.violations.map(
    ({ from, rule }) => `${from} ${rule.name}`,
  );
  const expected = IMPORTS.flatMap(([from, , rule]) => (rule ? [`src/${from}.ts ${rule}`] : []));
  expect(found.sort()).toEqual(expected.sort());
});
