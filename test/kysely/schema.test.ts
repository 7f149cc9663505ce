import { Migrator, sql } from 'kysely';
import { expect, test } from 'vitest';
import { ownServer, useServer } from '../support/fixture.js';
import { errorReply, httpProxy } from '../support/http-proxy.js';
import { kyselyFor } from '../support/kysely.js';

const server = useServer();

test('a schema is built, altered, described and dropped', async () => {
  const db = kyselyFor(server.url);
  await db.schema.createSchema('shop').ifNotExists().execute();
  const { schema } = db.withSchema('shop');
  await schema
    .createTable('teams')
    .addColumn('id', 'int8', (c) => c.primaryKey())
    .execute();
  const staff = schema
    .createTable('people')
    .addColumn('team', 'bigint', (c) => c.references('teams.id'))
    .addColumn('note', 'varchar(32)', (c) => c.defaultTo("it's ?").notNull())
    .addColumn('pay', 'double precision')
    .addPrimaryKeyConstraint('key', ['team']);
  expect(staff.compile().sql).toBe(
    `create table "shop"."people" ("team" bigint not null, "note" varchar(32) not null default 'it''s ?', "pay" double, ` +
      'primary key ("team"), foreign key ("team") references "shop"."teams" ("id"))',
  );
  await staff.execute();
  await schema.createIndex('by_pay').on('people').column('pay').execute();
  await schema.alterTable('people').addColumn('born', 'date').execute();
  await schema.alterTable('people').renameColumn('born', 'hired').execute();
  await schema.alterTable('people').modifyColumn('hired', 'datetime').execute();
  await schema.alterTable('people').dropColumn('pay').execute();
  await schema.alterTable('people').renameTo('staff').execute();
  await db.insertInto('shop.staff').values({ team: 1 }).execute();
  const noted = db.selectFrom('shop.staff').select('note').where('note', '=', "it's ?");
  await schema.createView('noted').as(noted).execute();
  expect(await db.selectFrom('shop.noted').selectAll().execute()).toEqual([{ note: "it's ?" }]);
  await schema.createTable('copy').temporary().as(noted).execute();

  expect(await db.introspection.getSchemas()).toContainEqual({ name: 'shop' });
  const tables = await db.introspection.getTables();
  expect(tables.map(({ schema, name, isView }) => `${schema}.${name} ${isView}`)).toEqual([
    'shop.copy false',
    'shop.noted true',
    'shop.staff false',
    'shop.teams false',
  ]);
  expect(tables[2].columns).toMatchObject([
    { name: 'team', dataType: 'bigint', isNullable: false, hasDefaultValue: false },
    { name: 'note', hasDefaultValue: true },
    { name: 'hired', isNullable: true },
  ]);

  await schema.dropView('noted').execute();
  await schema.dropTable('staff').cascade().execute();
  await db.schema.dropSchema('shop').cascade().execute();
  expect(await db.introspection.getTables()).toEqual([]);
});

test.each([
  ['the type serial', (t) => t.addColumn('a', 'serial')],
  ['without a scale', (t) => t.addColumn('a', 'decimal')],
  ['columns that count up', (t) => t.addColumn('a', 'integer', (c) => c.autoIncrement())],
  ['unique columns', (t) => t.addColumn('a', 'integer', (c) => c.unique())],
  ['check constraints', (t) => t.addCheckConstraint('c', sql`a > 0`)],
  ['ON DELETE', (t) => t.addColumn('a', 'integer', (c) => c.references('u.a').onDelete('cascade'))],
])('a promise that GPUdb cannot keep is refused: %s', (feature, build) => {
  expect(() => build(kyselyFor(server.url).schema.createTable('t')).compile()).toThrow(feature);
});

test('an external table is foreign, where the catalog tells', async () => {
  const proxy = await httpProxy((await ownServer()).url);
  const db = kyselyFor(proxy.url);
  await creating('t').up(db);
  async function isForeign(answer) {
    proxy.intercept = (call) =>
      call.request?.statement?.includes('ki_objects') ? answer(call) : undefined;
    return (await db.introspection.getTables())[0].isForeign;
  }
  // The local server has no external tables, so a regular one passes for one.
  const asExternal = ({ forward, request }) =>
    forward({ ...request, statement: request.statement.replace("'E'", "'R'") });
  expect(await isForeign(asExternal)).toBe(true);
  expect(await isForeign(({ forward }) => forward())).toBe(false);
  expect(await isForeign(() => errorReply('Access denied'))).toBe(false);
});

const creating = (name) => ({
  up: (db) => db.schema.createTable(name).addColumn('id', 'integer').execute(),
  down: (db) => db.schema.dropTable(name).execute(),
});

function migratorFor({ url }, migrations, options?, migrationTableSchema?) {
  const provider = { getMigrations: async () => migrations };
  return new Migrator({ db: kyselyFor(url, options), provider, migrationTableSchema });
}

test.each([undefined, 'app'])(
  'racing migrators run each migration once (schema %s)',
  async (schema) => {
    const own = await ownServer();
    const migrations = { a: creating('a'), b: creating('b') };
    const migrators = [1, 2].map(() => migratorFor(own, migrations, {}, schema));
    const outcomes = await Promise.all(migrators.map((each) => each.migrateToLatest()));
    expect(outcomes.map(({ error }) => error)).toEqual([undefined, undefined]);
    expect(outcomes.flatMap(({ results }) => results).map((one) => one.migrationName)).toEqual([
      'a',
      'b',
    ]);
    expect((await migrators[0].migrateDown()).error).toBeUndefined();
    expect(await kyselyFor(own.url).introspection.getTables()).toMatchObject([{ name: 'a' }]);
  },
);

test('a held lock stays with its holder, who frees it even after a failure', async () => {
  const own = await ownServer();
  const impatient = migratorFor(own, { a: creating('a') }, { migrationLockWaitMs: 0 });
  const errors = [];
  const up = async () => {
    while (errors.length < 2) errors.push((await impatient.migrateToLatest()).error);
    throw new Error('Broken');
  };
  expect((await migratorFor(own, { a: { up } }).migrateToLatest()).error.message).toBe('Broken');
  const held = {
    code: 'TIMEOUT',
    message: expect.stringContaining('DELETE FROM kysely_migration_lock'),
  };
  expect(errors).toMatchObject([held, held]);
  expect((await impatient.migrateToLatest()).results).toMatchObject([{ status: 'Success' }]);
});
