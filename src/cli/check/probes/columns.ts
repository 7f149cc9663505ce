import type { COLUMNS } from '../../../assumptions/columns.js';
import type { Kind } from '../../../records/column-kinds.js';
import type { ColumnOptions } from '../../../records/column-options.js';
import { expectSame, type Probe } from '../probe.js';
import { SAMPLES } from '../samples.js';
import { type CheckSession, KEY_COLUMN } from '../session.js';

/** Writes each value to a new column, and gives what a read finds there. */
async function storedValues(
  session: CheckSession,
  value: ColumnOptions,
  values: readonly unknown[],
): Promise<unknown[]> {
  const rows = values.map((each, id) => ({ id, value: each }));
  const { table } = await session.scratch({ id: KEY_COLUMN, value }, rows);
  const stored = await table.read().collect();
  return stored.sort((a, b) => Number(a.id) - Number(b.id)).map((row) => row.value);
}

function roundTrip(column: ColumnOptions, ...values: unknown[]): Probe {
  return {
    async run(session) {
      const nullable = session.server.has('nullable columns');
      const written = nullable ? [...values, null] : values;
      const stored = await storedValues(session, { ...column, nullable }, written);
      expectSame(`what was read from a ${column.type} column`, stored, written);
    },
  };
}

/** Creating a table checks that the server describes it with such a property. */
function creation(value: ColumnOptions): Probe {
  return { run: async (session) => void (await session.scratch({ id: { type: 'int' }, value })) };
}

const KIND_PROBES = Object.fromEntries(
  Object.entries(SAMPLES).map(([kind, [type, value]]) => [
    `${kind} columns`,
    roundTrip({ type }, value),
  ]),
) as Record<`${Kind} columns`, Probe>;

export const COLUMNS_PROBES: Record<keyof typeof COLUMNS, Probe> = {
  ...KIND_PROBES,
  'decimal(p,s) columns': roundTrip({ type: 'decimal(27,18)' }, '-123456789.123456789012345678'),
  'array(bytes) columns': roundTrip({ type: 'array(bytes)' }, [Uint8Array.of(0, 255)]),
  'nullable columns': roundTrip({ type: 'int' }, 0),
  'empty values': {
    async run(session) {
      await roundTrip({ type: 'string' }, '').run(session);
      await roundTrip({ type: 'char4' }, '').run(session);
      await roundTrip({ type: 'bytes' }, new Uint8Array()).run(session);
    },
  },
  'exact values': {
    async run(session) {
      const row = { id: 0, whole: 2n ** 53n + 1n, fraction: 0.1 + 0.2, text: ' a ', code: ' b ' };
      const { table } = await session.scratch(
        {
          id: KEY_COLUMN,
          whole: { type: 'long' },
          fraction: { type: 'double' },
          text: { type: 'string' },
          code: { type: 'char4' },
        },
        [row],
      );
      expectSame('the stored row', await table.read().collect(), [row]);
    },
  },
  'dictionary encoding': roundTrip({ type: 'char4', properties: ['dict'] }, 'a', 'b', 'a'),
  'column compression': roundTrip({ type: 'int', properties: ['compress(lz4)'] }, 1, 2),
  init_with_now: {
    async run(session) {
      const column = { type: 'datetime', properties: ['init_with_now'] } as const;
      const [time] = await storedValues(session, column, [undefined]);
      // The server's clock and zone need not be ours.
      expectSame('whether the stored time is of this century', /^20\d\d-/.test(String(time)), true);
    },
  },
  init_with_uuid: {
    async run(session) {
      const column = { type: 'uuid', properties: ['init_with_uuid'] } as const;
      const ids = await storedValues(session, column, [undefined, undefined]);
      expectSame('the number of different UUIDs in two rows', new Set(ids).size, 2);
    },
  },
  update_with_now: creation({ type: 'datetime', properties: ['update_with_now'] }),
  'soft primary keys': creation({ type: 'int', properties: ['soft_primary_key'] }),
};
