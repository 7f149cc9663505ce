import { randomUUID } from 'node:crypto';
import { GPUdbError, show } from '../errors.js';
import { refusal } from './refusal.js';
import type { Database } from './storage/database.js';
import { EVERY_ROW, RowStore } from './storage/row-store.js';
import type { Source } from './storage/scan.js';
import type { TableType } from './type-registry.js';
import type { Version } from '../records/releases.js';

export const NO_EXPIRY = -1;
/** Minutes, for views and projections. */
export const DEFAULT_TTL = 20;

const DEFAULT_SCHEMA = 'ki_home';
const TEMP_SCHEMA = 'sys_temp';
const RESERVED_SCHEMAS = ['KINETICA', 'PUBLIC', 'ROOT', 'SYSTEM'];
const NAME = /^\w[\w #{}[\]():-]{0,199}$/;

/** Where a table lives. */
export interface Place {
  /** `schema.table`, or the bare name before 7.1. */
  readonly name: string;
  /** Its schema or, before 7.1, its collection if it has one. */
  readonly schema: string;
}

export interface TableTraits {
  readonly type: TableType;
  /** Minutes without access after which it is dropped. */
  readonly ttl: number;
  readonly descriptions: readonly ('REPLICATED' | 'RESULT_TABLE' | 'VIEW')[];
}

export interface Table extends Place, TableTraits, Source {
  /** What a view filters. */
  readonly parent?: Table;
  readonly createdAt: number;
  lastAccess: number;
}

/** The schemas, tables and views of one server. */
export class Catalog {
  readonly #database: Database;
  readonly #version: Version;
  readonly #hasSchemas: boolean;
  readonly #onDrop: (table: Table) => void;
  readonly #schemas: Set<string>;
  readonly #tables = new Map<string, Table>();
  #storeCount = 0;

  constructor(database: Database, version: Version, onDrop: (table: Table) => void) {
    this.#database = database;
    this.#version = version;
    this.#hasSchemas = version.has('schemas');
    this.#onDrop = onDrop;
    this.#schemas = new Set(this.#hasSchemas ? [DEFAULT_SCHEMA, TEMP_SCHEMA] : []);
  }

  /** Every table and view that has not expired. */
  tables(): Table[] {
    return [...this.#tables.values()].filter((table) => !isExpired(table));
  }

  schemas(): string[] {
    return [...this.#schemas];
  }

  hasSchema(name: string): boolean {
    return this.#schemas.has(name);
  }

  createSchema(name: string): void {
    checkName(name, 'schema');
    if (RESERVED_SCHEMAS.includes(name.toUpperCase()))
      throw refusal(`The name ${name} is reserved.`);
    if (this.#schemas.has(name) || this.#tables.has(name)) throw refusal(`${name} already exists.`);
    this.#schemas.add(name);
  }

  async dropSchema(name: string): Promise<void> {
    if (this.#hasSchemas && (name === DEFAULT_SCHEMA || name === TEMP_SCHEMA)) {
      throw refusal(`The schema ${name} cannot be dropped.`);
    }
    for (const table of this.tables()) if (table.schema === name) await this.drop(table);
    this.#schemas.delete(name);
  }

  qualify(name: string, schema = DEFAULT_SCHEMA): string {
    return !this.#hasSchemas || name.includes('.') ? name : `${schema}.${name}`;
  }

  /** Looks a table up without renewing its lease on life. */
  find(name: string): Table | undefined {
    return this.#tables.get(this.qualify(name));
  }

  /** A table that is about to be used. */
  open(name: string): Table {
    const table = this.find(name);
    if (!table)
      throw new GPUdbError('TABLE_NOT_FOUND', `Table does not exist: ${this.qualify(name)}`);
    for (let used: Table | undefined = table; used; used = used.parent)
      used.lastAccess = Date.now();
    return table;
  }

  /** Checks that a table could be created under this name. A `collection` need not exist yet. */
  placeFor(name: string, collection = ''): Place {
    const qualified = this.qualify(name, collection || DEFAULT_SCHEMA);
    const dot = this.#hasSchemas ? qualified.indexOf('.') : -1;
    const schema = dot < 0 ? collection : qualified.slice(0, dot);
    checkName(qualified.slice(dot + 1), 'table');
    if (schema !== collection && !this.hasSchema(schema)) {
      throw refusal(`Schema does not exist: ${schema}`);
    }
    if (schema !== '') checkName(schema, 'schema');
    if (this.#tables.has(qualified) || this.#schemas.has(qualified)) {
      throw refusal(`Table ${qualified} already exists.`);
    }
    return { name: qualified, schema };
  }

  temporaryPlace(): Place {
    const name = randomUUID().replaceAll('-', '_');
    return this.placeFor(this.qualify(name, TEMP_SCHEMA));
  }

  /** Creates a table, which exists only if `fill` succeeds. */
  async createTable(
    place: Place,
    traits: TableTraits,
    fill?: (store: RowStore) => Promise<unknown>,
  ): Promise<Table> {
    const store = await RowStore.create(
      this.#database,
      `t${this.#storeCount++}`,
      traits.type.columns,
    );
    try {
      await fill?.(store);
    } catch (error) {
      await store.drop();
      throw error;
    }
    const scope = { columns: store.columns, version: this.#version };
    return this.#add({
      ...place,
      ...traits,
      store,
      scope,
      where: EVERY_ROW,
      createdAt: Date.now(),
      lastAccess: Date.now(),
    });
  }

  /** A view keeps the rows that meet `where` now. An updated row has a new id, so it leaves. */
  createView(place: Place, parent: Table, where: string, ttl: number): Table {
    return this.#add({
      ...parent,
      ...place,
      parent,
      ttl,
      where: `${where} AND ${parent.store.presentRows}`,
      descriptions: [...new Set([...parent.descriptions, 'VIEW'] as const)],
      createdAt: Date.now(),
      lastAccess: Date.now(),
    });
  }

  /** Drops a table or view along with the views of it. */
  async drop(table: Table): Promise<void> {
    if (!this.#tables.delete(table.name)) return;
    for (const view of this.#tables.values()) if (view.parent === table) await this.drop(view);
    this.#onDrop(table);
    if (!table.parent) await table.store.drop();
  }

  /** Runs before each request, which spares the server a timer. */
  async dropExpired(): Promise<void> {
    for (const table of this.#tables.values()) if (isExpired(table)) await this.drop(table);
  }

  #add(table: Table): Table {
    if (table.schema !== '') this.#schemas.add(table.schema);
    this.#tables.set(table.name, table);
    return table;
  }
}

export function isExpired({ ttl, lastAccess, parent }: Table): boolean {
  if (ttl !== NO_EXPIRY && Date.now() >= lastAccess + ttl * 60_000) return true;
  return parent !== undefined && isExpired(parent);
}

function checkName(name: string, kind: 'schema' | 'table'): void {
  if (!NAME.test(name)) throw refusal(`${show(name)} is no valid ${kind} name.`);
}
