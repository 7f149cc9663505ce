// An upsert replaces the whole row, so a merge first reads the values that the file leaves out.
import type { Connection, RoutedCall } from '../../../database/connection.js';
import { lookUpRows } from '../../../database/lookup.js';
import { PrimaryKey } from '../../../database/primary-key.js';
import { getField, type Row, setField } from '../../../records/record-object.js';
import { primaryKeyOf } from '../../../records/table-schema.js';
import type { Table } from '../../../table/tables.js';
import { LongKeyMap } from '../../../util/long-keys.js';
import type { InputRow } from '../../formats/input.js';
import type { LoadPlan } from '../plan/load-plan.js';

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

  constructor(connection: Connection, call: RoutedCall, table: Table, plan: LoadPlan) {
    this.#connection = connection;
    this.#call = call;
    this.#table = table;
    this.#plan = plan;
    this.#key = new PrimaryKey(table.name, table.columns);
    this.#keyNames = primaryKeyOf(table.columns).map(({ name }) => name);
    this.#absent = absentColumns(table, plan);
  }

  /** Joins batches until there is one request for each thread. */
  async *groups(batches: AsyncIterable<readonly InputRow[]>): AsyncGenerator<InputRow[]> {
    const { insertSize, threads } = this.#call.client.config;
    let group: InputRow[] = [];
    for await (const rows of batches) {
      for (const row of rows) group.push(row);
      if (group.length < insertSize * threads) continue;
      yield group;
      group = [];
    }
    yield group;
  }

  /** Each row's values, or what is wrong with it. */
  async merge(rows: readonly InputRow[]): Promise<(Row | string)[]> {
    const converted = rows.map((row) => this.#plan.convert(row));
    const patches = converted.flatMap((values, position) => {
      const key = typeof values === 'string' ? undefined : this.#keyOf(values);
      return key ? [{ key, values: values as Row, gaps: this.#gapsIn(rows[position]!) }] : [];
    });
    if (patches.every(({ gaps }) => gaps.length === 0)) return converted;

    const binding = {
      connection: this.#connection,
      name: this.#table.name,
      recordClass: undefined,
    };
    const keys = patches.map(({ key }) => key);
    const stored = await lookUpRows<Row>(binding, keys, this.#call);
    const latest = new LongKeyMap<string, Row>();
    patches.forEach(({ key, values, gaps }, position) => {
      const id = this.#key.identify(key);
      const earlier = latest.get(id) ?? stored[position];
      if (earlier) for (const name of gaps) setField(values, name, getField(earlier, name));
      latest.set(id, values);
    });
    return converted;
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
