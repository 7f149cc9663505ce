// An upsert replaces the whole row, so a merge first reads the values that the file leaves out.
import type { Connection, RoutedCall } from '../../../database/connection.js';
import { lookUpRows } from '../../../database/lookup.js';
import { PrimaryKey } from '../../../database/primary-key.js';
import { BATCH_BYTES, BatchMeter } from '../../../dataset/batch-meter.js';
import { getField, type Row, setField } from '../../../records/record-object.js';
import { primaryKeyOf } from '../../../records/table-schema.js';
import type { Table } from '../../../table/tables.js';
import { LongKeyMap } from '../../../util/long-keys.js';
import type { InputRow } from '../../formats/input.js';
import type { LoadPlan } from '../plan/load-plan.js';

/** The server does not say how wide its rows are, so the first lookup is small, and is measured. */
const FIRST_LOOKUP_KEYS = 16;
const GROWTH = 4;

/** The names of the table's columns that the file does not have. */
export function absentColumns(table: Table, plan: LoadPlan): string[] {
  const present = new Set(plan.columns.map(({ name }) => name));
  return table.columns.map(({ name }) => name).filter((name) => !present.has(name));
}

/** Completes rows from the table. It asks by primary key, so the table's size does not matter. */
export class Merger {
  readonly #connection: Connection;
  readonly #call: RoutedCall;
  readonly #table: Table;
  readonly #plan: LoadPlan;
  readonly #key: PrimaryKey;
  readonly #keyNames: readonly string[];
  readonly #absent: readonly string[];
  /** The rows that the table may not hold yet, by key. A later row with that key builds on them. */
  #unstored = new LongKeyMap<string, Row>();
  readonly #unstoredMeter: BatchMeter;
  #isFull = false;
  #lookupKeys = FIRST_LOOKUP_KEYS;

  constructor(connection: Connection, call: RoutedCall, table: Table, plan: LoadPlan) {
    this.#connection = connection;
    this.#call = call;
    this.#table = table;
    this.#plan = plan;
    this.#key = new PrimaryKey(table.name, table.columns);
    this.#keyNames = primaryKeyOf(table.columns).map(({ name }) => name);
    this.#absent = absentColumns(table, plan);
    const { insertSize, threads } = call.client.config;
    this.#unstoredMeter = new BatchMeter(insertSize * threads, BATCH_BYTES * threads);
  }

  /** Regroups the rows, so that neither a group nor the stored rows that it asks for are large. */
  async *groups(batches: AsyncIterable<readonly InputRow[]>): AsyncGenerator<InputRow[]> {
    const meter = new BatchMeter();
    let group: InputRow[] = [];
    for await (const rows of batches) {
      for (const row of rows) {
        group.push(row);
        if (!meter.isFullWith(row.cells) && group.length < this.#lookupKeys) continue;
        yield group;
        group = [];
        meter.reset();
      }
    }
    yield group;
  }

  /** Once enough merged rows are held, has `flush` store them, and lets go of them. */
  async releaseIfFull(flush: () => Promise<unknown>): Promise<void> {
    if (!this.#isFull) return;
    await flush();
    this.#unstored = new LongKeyMap();
    this.#unstoredMeter.reset();
    this.#isFull = false;
  }

  /** Each row's values, or what is wrong with it. */
  async merge(rows: readonly InputRow[]): Promise<(Row | string)[]> {
    const converted = rows.map((row) => this.#plan.convert(row));
    const patches = converted.flatMap((values, position) => {
      const key = typeof values === 'string' ? undefined : this.#keyOf(values);
      return key ? [{ key, values: values as Row, gaps: this.#gapsIn(rows[position]!) }] : [];
    });
    const hasGaps = patches.some(({ gaps }) => gaps.length > 0);
    const stored = hasGaps ? await this.#lookUp(patches.map(({ key }) => key)) : [];
    patches.forEach(({ key, values, gaps }, position) => {
      const id = this.#key.identify(key);
      const earlier = this.#unstored.get(id) ?? stored[position];
      if (earlier) for (const name of gaps) setField(values, name, getField(earlier, name));
      this.#unstored.set(id, values);
      if (this.#unstoredMeter.isFullWith(values)) this.#isFull = true;
    });
    return converted;
  }

  /** The width of the rows that come back sets the number of keys in the next lookup. */
  async #lookUp(keys: readonly Row[]): Promise<(Row | undefined)[]> {
    const binding = {
      connection: this.#connection,
      name: this.#table.name,
      recordClass: undefined,
    };
    const stored = await lookUpRows<Row>(binding, keys, this.#call);
    const meter = new BatchMeter(Infinity);
    const fitting = stored.filter(Boolean).findIndex((row) => meter.isFullWith(row)) + 1;
    const most = this.#key.keysPerRequest * this.#call.client.config.threads;
    this.#lookupKeys = fitting || Math.min(GROWTH * keys.length, most);
    return stored;
  }

  /** Undefined where the server is to make up the key. */
  #keyOf(values: Row): Row | undefined {
    const key: Row = {};
    for (const name of this.#keyNames) {
      const value = getField(values, name);
      if (value === undefined || value === null) return undefined;
      setField(key, name, value);
    }
    return key;
  }

  /** A JSON object that lacks a key says nothing of that column, while a null clears it. */
  #gapsIn({ cells }: InputRow): readonly string[] {
    const unsaid = this.#plan.columns.filter((_, position) => cells[position] === undefined);
    return unsaid.length > 0 ? [...this.#absent, ...unsaid.map(({ name }) => name)] : this.#absent;
  }
}
