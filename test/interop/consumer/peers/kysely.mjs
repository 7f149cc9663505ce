// Migrates, writes, reads and introspects, and tries what Kysely has from 0.29 on.
import assert from 'node:assert/strict';
import { subscribe } from 'node:diagnostics_channel';
import { GPUdbDialect } from 'gpudb-connector/kysely';
import { Kysely } from 'kysely';

const db = new Kysely({ dialect: new GPUdbDialect(process.argv[2]) });
const { Migrator } = await import('kysely/migration').catch(() => import('kysely'));
const cities = db.schema
  .createTable('cities')
  .addColumn('id', 'integer', (column) => column.primaryKey())
  .addColumn('name', 'varchar(16)');
const migrations = { first: { up: () => cities.execute() } };
const migrator = new Migrator({ db, provider: { getMigrations: async () => migrations } });
assert.equal((await migrator.migrateToLatest()).error, undefined);

const rows = Array.from({ length: 40 }, (_, id) => ({ id, name: `N'${id}` }));
await db.insertInto('cities').values(rows).execute();
const all = db.selectFrom('cities').selectAll().orderBy('id');
assert.deepEqual(await all.execute(), rows);
const [{ name, isForeign }] = await db.introspection.getTables();
assert.deepEqual({ name, isForeign }, { name: 'cities', isForeign: false });

if (db.schema.alterType) {
  const indexed = cities
    .addIndex('a', ['name'])
    .addIndex('b', ['id'], (i) => i.using('chunk skip'));
  await db.schema.dropTable('cities').execute();
  await indexed.execute();
  assert.match(indexed.compile().sql, /\)\) index \("name"\) chunk skip index \("id"\)$/);
  for (const statement of [
    db.schema.alterTable('cities').dropColumn('name', (column) => column.ifExists()),
    db.schema.dropTable('cities').temporary(),
    db.schema.alterType('mood').addValue('glad'),
  ])
    assert.throws(() => statement.compile(), { code: 'UNSUPPORTED' });

  await db.insertInto('cities').values(rows).execute();
  const stop = new AbortController();
  let requests = 0;
  subscribe('http.client.request.start', ({ request }) => {
    if (request.path === '/execute/sql' && ++requests === 2) stop.abort();
  });
  const options = { signal: stop.signal, inflightQueryAbortStrategy: 'cancel query' };
  await assert.rejects(all.execute(options), { name: 'AbortError' });
  await db.destroy();
  assert.equal(requests, 2);
}
await db.destroy();
console.log('"done"');
