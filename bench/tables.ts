import type { ColumnOptions, Row } from 'gpudb-connector';

/** A benchmark table. `row` gives the same row for the same id in every process. */
export interface BenchTable {
  readonly columns: Record<string, ColumnOptions>;
  row(id: number): Row;
}

const TRIP_COLUMNS = {
  id: { type: 'long', as: 'number', properties: ['primary_key'] },
  ts: { type: 'timestamp', as: 'number' },
  vendor: { type: 'char4' },
  lon: { type: 'double' },
  lat: { type: 'double' },
  passengers: { type: 'int' },
  fare: { type: 'float' },
  tip: { type: 'double', nullable: true },
  note: { type: 'string' },
} as const;

const NUMERIC_COLUMNS = Object.entries<ColumnOptions>(TRIP_COLUMNS).filter(
  ([, column]) => !isText(column),
);

const VENDORS = ['YCAB', 'NYC', 'VTS', 'CMT'];

/** A fraction that looks random, so that no branch is easier to predict than in real data. */
export function noise(id: number, salt: number): number {
  let bits = Math.imul(id ^ Math.imul(salt, 0x9e3779b1), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 15), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** Joined, not concatenated: V8 would keep the parts, and make the first reader pay to flatten them. */
function noteOf(id: number, words: string): string {
  return [words, String(id), '.'.repeat(noise(id, 7) * 5)].join(' ');
}

function trip(id: number, words: string): Row {
  return {
    id,
    ts: 1_700_000_000_000 + id * 997,
    vendor: VENDORS[Math.floor(noise(id, 1) * 4)],
    lon: -74 + noise(id, 2),
    lat: 40 + noise(id, 3),
    passengers: 1 + Math.floor(noise(id, 4) * 6),
    fare: Math.fround(2.5 + noise(id, 5) * 60),
    tip: noise(id, 6) < 0.3 ? null : noise(id, 8) * 10,
    note: noteOf(id, words),
  };
}

/** After `id`, the trip's other eight columns over and over. */
const WIDE_FIELDS = Array.from({ length: 49 }, (_, position) => {
  const source = Object.keys(TRIP_COLUMNS)[1 + (position % 8)] as keyof typeof TRIP_COLUMNS;
  return { name: `${source}${position}`, source, group: Math.floor(position / 8) };
});

export const TABLES = {
  trips: { columns: TRIP_COLUMNS, row: (id) => trip(id, 'ride to town #') },
  unicode: { columns: TRIP_COLUMNS, row: (id) => trip(id, 'café 東京 #') },
  numeric: {
    columns: Object.fromEntries(NUMERIC_COLUMNS),
    row(id) {
      const row = trip(id, '');
      return Object.fromEntries(NUMERIC_COLUMNS.map(([name]) => [name, row[name]]));
    },
  },
  wide: {
    columns: Object.fromEntries<ColumnOptions>([
      ['id', TRIP_COLUMNS.id],
      ...WIDE_FIELDS.map(({ name, source }) => [name, TRIP_COLUMNS[source]] as const),
    ]),
    row(id) {
      const groups = Array.from({ length: 7 }, (_, group) =>
        trip(id * 7 + group, 'ride to town #'),
      );
      const fields = WIDE_FIELDS.map(
        ({ name, source, group }) => [name, groups[group]![source]] as const,
      );
      return Object.fromEntries([['id', id], ...fields]);
    },
  },
} satisfies Record<string, BenchTable>;

export type TableKind = keyof typeof TABLES;

/** The replay server makes a table of any size on first use, from its name. */
export function tableName(kind: TableKind, rowCount: number): string {
  return `${kind}_${rowCount}`;
}

export function rowsOf(kind: TableKind, rowCount: number): Row[] {
  return Array.from({ length: rowCount }, (_, id) => TABLES[kind].row(id));
}

export function isText({ type }: ColumnOptions): boolean {
  return type === 'string' || type === 'char4';
}
