import { ByteWriter } from '../../wire/byte-writer.js';
import { splitRecords } from '../../wire/record-list.js';
import { parseFilter } from '../expression/parser.js';
import { translateFilter } from '../expression/translate.js';
import { refusal } from '../refusal.js';
import type { Transaction } from '../storage/row-store.js';
import { isExpired } from './catalog.js';
import type { Table } from './table.js';

/** The ZMQ socket on which table monitors publish. */
export interface Publisher {
  readonly port: number;
  send(topic: string, records: readonly Buffer[]): Promise<void> | void;
  close(): Promise<void> | void;
}

export const EVENTS = ['insert', 'update', 'delete'] as const;

export interface Monitor {
  readonly id: string;
  readonly table: Table;
  readonly event: (typeof EVENTS)[number];
  /** Filters inserted rows. Empty for none. */
  readonly expression: string;
}

/** What one request did to a table. */
export interface Changes {
  /** Row ids, in the order of the request. */
  readonly inserted?: readonly number[];
  readonly updated?: number;
  readonly deleted?: number;
}

const COUNT_SCHEMA = JSON.stringify({
  type: 'record',
  name: 'type_name',
  fields: [{ name: 'count', type: 'long' }],
});

/** The Avro schema of the records that a monitor publishes. */
export function schemaOf({ table, event }: Monitor): string {
  return event === 'insert' ? table.type.definition : COUNT_SCHEMA;
}

/** The table monitors of one server. */
export class Monitors {
  readonly #publisher: Publisher;
  readonly #monitors = new Map<string, Monitor>();

  constructor(publisher: Publisher) {
    this.#publisher = publisher;
  }

  all(): Monitor[] {
    return [...this.#monitors.values()].filter(({ table }) => !isExpired(table));
  }

  get(id: string): Monitor {
    const monitor = this.#monitors.get(id);
    if (!monitor) throw refusal(`Table monitor does not exist: ${id}`);
    return monitor;
  }

  create(monitor: Monitor): Monitor {
    if (this.#monitors.has(monitor.id))
      throw refusal(`Table monitor ${monitor.id} already exists.`);
    // A bad expression fails now, and not with the first insert.
    conditionOf(monitor);
    this.#monitors.set(monitor.id, monitor);
    return monitor;
  }

  clear(id: string): void {
    this.#monitors.delete(this.get(id).id);
  }

  clearTable(table: Table): void {
    for (const [id, monitor] of this.#monitors)
      if (monitor.table === table) this.#monitors.delete(id);
  }

  /** Runs `work` as one transaction, and publishes its changes once they are committed. */
  async change<T extends Changes>(
    table: Table,
    work: (transaction: Transaction) => Promise<T>,
  ): Promise<T> {
    const messages = new Map<string, Buffer[]>();
    const result = await table.store.transact(async (transaction) => {
      const changes = await work(transaction);
      for (const monitor of this.#monitors.values()) {
        if (monitor.table === table) messages.set(monitor.id, await recordsFor(monitor, changes));
      }
      return changes;
    });
    for (const [topic, records] of messages) {
      if (records.length > 0) await this.#publisher.send(topic, records);
    }
    return result;
  }
}

function conditionOf({ table, expression }: Monitor): string {
  return translateFilter(parseFilter(expression), table.scope);
}

async function recordsFor(monitor: Monitor, changes: Changes): Promise<Buffer[]> {
  const { table, event, expression } = monitor;
  if (event !== 'insert') {
    const count = event === 'update' ? changes.updated : changes.deleted;
    if (!count) return [];
    const out = new ByteWriter(16);
    out.long(count);
    return [out.written()];
  }

  let ids = changes.inserted ?? [];
  if (ids.length > 0 && expression !== '') {
    const passing = new Set(
      await table.store.ids(`row_id >= ${ids[0]} AND ${conditionOf(monitor)}`),
    );
    ids = ids.filter((id) => passing.has(id));
  }
  return splitRecords(table.store.records(ids));
}
