// Everything that a table round calls: how to choose its arguments, run it and know it for right.
import { defineRecord, GPUdbReader, sql, type WriteResult } from 'gpudb-connector';
import { TABLE } from '../rows.js';
import type { Choices } from './choices.js';
import { answers, answersEach } from './judge/answers.js';
import { changes } from './judge/changes.js';
import { type Insert, stores } from './judge/inserts.js';
import { loads } from './judge/loads.js';
import { delivers } from './judge/reads.js';
import { chooseLoad, runLoad } from './loading.js';
import { deleted, matching, NULLS, type Row, type SomeColumns, sorted, updated } from './model.js';
import type { Operation } from './step.js';

const Scratch = defineRecord('Scratch', { id: { type: 'int' } });
const table = sql.id(TABLE);

/** Infers the types of the input and the result. */
function operation<Input, Result>(definition: Operation<Input, Result>): Operation {
  return definition;
}

export const OPERATIONS = {
  insert: operation({
    choose: chooseInsert,
    run({ table, options }, { rows, ...how }) {
      // The array may be reused at once, but its rows must be left alone until the write ends.
      const given = structuredClone(rows);
      const writing = table.insert(given, { ...options, ...how });
      given.length = 0;
      return writing;
    },
    expect: stores,
  }),
  writer: operation({
    choose: chooseInsert,
    run({ table, options }, { rows, ...how }): Promise<WriteResult> {
      const writer = table.writer({ ...options, ...how });
      // A failure is raised again by `close`.
      for (const row of rows) writer.add(row).catch(() => {});
      return writer.close();
    },
    expect: stores,
  }),
  get: operation({
    needsKey: true,
    choose: (choices) => ({ id: choices.id() }),
    run: ({ table, options }, key) => table.get(key, options),
    expect: answers((table, key) => matching(table, key)[0]),
  }),
  getMany: operation({
    needsKey: true,
    choose: (choices) => choices.ids(30).map((id) => ({ id })),
    run: ({ table, options }, keys) => table.getMany(keys, options),
    expect: answersEach((table, key) => matching(table, key)[0]),
  }),
  count: operation({
    choose: (choices) => ({ where: choices.wideWhere() }),
    run: ({ table, options }, { where }) => table.count(where, options),
    expect: answers((table, { where }) => matching(table, where).length),
  }),
  update: operation({
    choose: (choices) => ({ where: choices.where(), values: choices.changes() }),
    run: ({ table, options }, { where, values }) => table.update(where, values, options),
    expect: changes((table, { where, values }) => updated(table, where, () => values)),
  }),
  delete: operation({
    choose: (choices) => ({ where: choices.where() }),
    run: ({ table, options }, { where }) => table.delete(where, options),
    expect: changes((table, { where }) => deleted(table, where)),
  }),
  read: operation({
    isRead: true,
    choose: (choices) => ({
      where: choices.wideWhere(),
      snapshot: choices.option(25),
      partitions: choices.option(70) ? choices.random.int(1, 4) : 8,
    }),
    run: ({ table, options, deliver }, how) => deliver(table.read({ ...options, ...how })),
    expect: delivers((table, { where, snapshot }) => ({
      rows: matching(table, where),
      atOneTime: snapshot || !table.keyed,
    })),
  }),
  'read in order': operation({
    isRead: true,
    choose: (choices) => ({
      where: choices.wideWhere(),
      limit: choices.option(60) ? choices.random.int(1, 50) : undefined,
    }),
    run: ({ table, options, deliver }, how) =>
      deliver(table.read({ ...options, ...how, orderBy: { place: 'asc', serial: 'asc' } })),
    expect: delivers((table, { where, limit }) => ({
      rows: sorted(matching(table, where), 'place').slice(0, limit),
      atOneTime: true,
      inOrder: true,
    })),
  }),
  readColumns: operation({
    isRead: true,
    choose: (choices) => choices.places(200),
    run({ settings, options, deliver }, { min, max }) {
      const filter = `place >= ${min} and place <= ${max}`;
      const batches = new GPUdbReader(settings).readColumns(
        TABLE,
        ['serial', 'place'],
        filter,
        options,
      );
      return deliver(
        batches.flatMap(({ columns, length }) =>
          Array.from({ length }, (_, at) => ({
            serial: Number(columns.serial[at]),
            place: Number(columns.place[at]),
          })),
        ),
      );
    },
    expect: delivers((table, place) => ({
      rows: matching(table, { place }).map(({ serial, place }) => ({ serial, place })),
      atOneTime: !table.keyed,
    })),
  }),
  nearest: operation({
    choose: (choices) => ({
      where: choices.wideWhere(),
      vector: Float32Array.of((choices.id() % 1000) + 0.25, 0),
    }),
    run: async ({ table, options }, { where, vector }) =>
      (await table.nearest('spot', vector, { ...options, where, limit: 3 })).map(
        ({ row }) => row.spot![0]!,
      ),
    expect: answers((table, { where, vector: [x = 0] }) =>
      matching(table, where)
        .flatMap(({ spot }) => (spot ? [spot[0]!] : []))
        .sort((a, b) => Math.abs(a - x) - Math.abs(b - x))
        .slice(0, 3),
    ),
  }),
  query: operation({
    isRead: true,
    choose: (choices) => ({
      inOrder: !choices.option(35),
      snapshot: choices.option(30),
      // The server stores the result of a join in a paging table.
      joins: choices.option(25),
    }),
    run({ db, options, deliver }, { inOrder, snapshot, joins }) {
      const join = joins ? sql`CROSS JOIN (SELECT 1 AS one) AS other` : sql``;
      const order = inOrder ? sql`ORDER BY place, serial` : sql``;
      const statement = sql`SELECT serial, place, price, cost FROM ${table} ${join} ${order}`;
      return deliver(db.query<SomeColumns>(statement, { ...options, snapshot, as: 'number' }));
    },
    expect: delivers((table, { inOrder, snapshot }) => ({
      rows: sorted(table.rows, 'place').map(({ serial, place, price, cost }) => ({
        serial,
        place,
        price,
        cost,
      })),
      atOneTime: snapshot,
      isRerun: !snapshot,
      inOrder,
    })),
  }),
  'execute INSERT': operation({
    choose: (choices) => choices.newRows(1)[0]!,
    run: async ({ db, options }, { id, serial, place, seen, badge }) => {
      const values = sql.join([id, serial, place, seen, badge]);
      const statement = sql`INSERT INTO ${table} (id, serial, place, seen, badge) VALUES (${values})`;
      return (await db.execute(statement, options)).affected;
    },
    expect: changes(({ rows }, { id, serial, place, seen, badge }: Row) => ({
      rows: [...rows, { ...NULLS, id, serial, place, seen, badge }],
      count: 1,
    })),
  }),
  'execute UPDATE': operation({
    choose: (choices) => ({ id: choices.ids(5) }),
    run: async ({ db, options }, { id }) =>
      (await db.execute(sql`UPDATE ${table} SET place = place + 7 WHERE id IN ${id}`, options))
        .affected,
    expect: changes((table, where) => updated(table, where, ({ place }) => ({ place: place + 7 }))),
  }),
  'execute DELETE': operation({
    choose: (choices) => ({ id: choices.id() }),
    run: async ({ db, options }, { id }) =>
      (await db.execute(`DELETE FROM ${TABLE} WHERE id = ?`, [id], options)).affected,
    expect: changes(deleted),
  }),
  describe: operation({
    choose: () => undefined,
    async run({ db, options }) {
      const { primaryKey, columns } = await db.describe(TABLE, options);
      return { primaryKey, isReal: columns.find(({ name }) => name === 'price')!.type === 'float' };
    },
    expect: answers(({ keyed, types }) => ({
      primaryKey: keyed ? ['id'] : [],
      isReal: types.price === 'REAL',
    })),
  }),
  'tables and call': operation({
    choose: () => undefined,
    run: async ({ db, options }) => [
      (await db.tables(options)).some((name) => name.endsWith(`.${TABLE}`)),
      (await db.call('/has/table', { table_name: TABLE }, options)).table_exists,
    ],
    expect: answers(() => [true, true]),
  }),
  'create, exists and drop': operation({
    choose: (choices) => `scratch_${choices.newRows(1)[0]!.serial}`,
    async run({ db, options }, name) {
      const scratch = db.table(Scratch, name);
      await scratch.create(options);
      const existed = await scratch.exists(options);
      await scratch.drop(options);
      return [existed, await scratch.exists(options)];
    },
    expect: answers(() => [true, false]),
  }),
  loadFile: operation({
    disturbsItself: true,
    choose: chooseLoad,
    run: runLoad,
    succeeded: ({ runs }) => !runs.at(-1)!.failure,
    expect: loads,
  }),
};

export type OperationName = keyof typeof OPERATIONS;
export const OPERATION_NAMES = Object.keys(OPERATIONS) as OperationName[];

function chooseInsert(choices: Choices): Insert {
  const { random, table } = choices;
  const rows = choices.newRows(choices.option(30) ? random.int(11, 40) : random.int(1, 10));
  if (!table.keyed) return { rows, onConflict: 'error', atLeastOnce: choices.option(25) };
  const onConflict = choices.option(60) ? random.pick(['update', 'update', 'ignore']) : 'error';
  const taken = onConflict !== 'error' || choices.option(15) ? [...new Set(choices.ids(5))] : [];
  return { rows: rows.map((row, at) => ({ ...row, id: taken[at] ?? row.id })), onConflict };
}
