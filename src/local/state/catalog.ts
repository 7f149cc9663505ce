import { randomUUID } from 'node:crypto';
import { GPUdbError, show } from '../../errors.js';
import type { Version } from '../../assumptions/version.js';
import { refusal } from '../refusal.js';
import type { Database } from '../storage/database.js';
import { EVERY_ROW, RowStore } from '../storage/row-store.js';
import {
  NO_SETTINGS,
  type Place,
  type Table,
  type TableSettings,
  type TableTraits,
} from './table.js';
import type { TableType } from './type-registry.js';

export const NO_EXPIRY = -1;
/** Minutes, for views and projections. */
export const DEFAULT_TTL = 20;

export const DEFAULT_SCHEMA = 'ki_home';
const TEMP_SCHEMA = 'sys_temp';
const RESERVED_SCHEMAS = ['KINETICA', 'PUBLIC', 'ROOT', 'SYSTEM'];
const NAME = /^\w[\w #{}[\]():-]{0,199}$/;

type Purpose = 'read' | 'write';

/** The schemas, tables and views of one server. */
export class Catalog {
  readonly schemaComments = new Map<string, string>();
  readonly #database: Database;
  readonly #version: Version;
  readonly #hasSchemas: boolean;
  readonly #onDrop: (table: Table) => void;
  readonly #schemas: Set<string>;
  readonly #tables = new Map<string, Table>();
  #storeCount = 0;
  #tableCount = 0;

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

  /** The schema that a name means in SQL, which ignores case. */
  lookUpSchema(name: string): string | undefined {
    return this.hasSchema(name) ? name : this.schemas().find((each) => sameName(each, name));
  }

  createSchema(name: string): void {
    checkName(name, 'schema');
    if (RESERVED_SCHEMAS.includes(name.toUpperCase()))
      throw refusal(`The name ${name} is reserved.`);
    if (this.#schemas.has(name) || this.#tables.has(name)) throw refusal(`${name} already exists.`);
    this.#schemas.add(name);
  }

  requireUserSchema(name: string): void {
    if (this.#hasSchemas && (name === DEFAULT_SCHEMA || name === TEMP_SCHEMA))
      throw refusal(`The schema ${name} cannot be dropped or renamed.`);
  }

  async dropSchema(name: string): Promise<void> {
    this.requireUserSchema(name);
    for (const table of this.tables()) if (table.schema === name) await this.drop(table);
    this.#schemas.delete(name);
    this.schemaComments.delete(name);
  }

  qualify(name: string, schema = DEFAULT_SCHEMA): string {
    return !this.#hasSchemas || name.includes('.') ? name : `${schema}.${name}`;
  }

  /** Looks a table up without renewing its lease on life. */
  find(name: string): Table | undefined {
    return this.#tables.get(this.qualify(name));
  }

  /** The table or view that `[table]` or `[schema, table]` means in SQL, which ignores case. */
  lookUp(path: readonly string[], currentSchema = ''): Table | undefined {
    if (path.length > 2) return undefined;
    const name = this.qualify(path.join('.'), currentSchema || undefined);
    const isNamed = (table: Table): boolean =>
      sameName(table.name, name) ||
      (!this.#hasSchemas && sameName(`${table.schema}.${table.name}`, name));
    return this.#tables.get(name) ?? this.tables().find(isNamed);
  }

  /** A table that a native endpoint is about to use. */
  open(name: string, purpose: Purpose = 'read'): Table {
    return this.use(this.get(name), purpose);
  }

  /** Like `find`, for a table that must exist. */
  get(name: string): Table {
    const table = this.find(name);
    if (table) return table;
    throw new GPUdbError(
      'TABLE_NOT_FOUND',
      `Table does not exist: ${this.qualify(name)} (TM/SMc:7588)`,
    );
  }

  /** Checks a table's access mode, and renews its lease on life. */
  use(table: Table, purpose: Purpose = 'read'): Table {
    const { accessMode } = table.settings;
    if (!accessMode.includes(purpose))
      throw refusal(`Access to ${table.name} is denied, because its mode is ${accessMode}.`);
    const failure = table.definition?.failure;
    if (failure) throw refusal(`${table.name} is invalid until it is refreshed. ${failure}`);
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
    return this.addTable(place, traits, await this.createStore(traits.type, fill));
  }

  /** A store that belongs to no table yet. It is gone again if `fill` fails. */
  async createStore(
    { columns }: TableType,
    fill?: (store: RowStore) => Promise<unknown>,
  ): Promise<RowStore> {
    const store = await RowStore.create(this.#database, `t${this.#storeCount++}`, columns);
    try {
      await fill?.(store);
    } catch (error) {
      await store.drop();
      throw error;
    }
    return store;
  }

  addTable(place: Place, traits: TableTraits, store: RowStore): Table {
    return this.#add({
      ...place,
      ...traits,
      id: ++this.#tableCount,
      settings: traits.settings ?? NO_SETTINGS,
      store,
      scope: { columns: store.columns, version: this.#version },
      where: EVERY_ROW,
      createdAt: Date.now(),
      lastAccess: Date.now(),
    });
  }

  /** A view keeps the rows that meet `where` now. An updated row has a new id, so it leaves. */
  createView(place: Place, parent: Table, where: string, ttl: number): Table {
    // No source says what such a view would hold, since its parent stores no rows.
    if (isLogicalView(parent)) throw refusal(`The logical view ${parent.name} can have no views.`);
    return this.#add({
      ...parent,
      ...place,
      id: ++this.#tableCount,
      settings: NO_SETTINGS,
      definition: undefined,
      parent,
      ttl,
      where: `${where} AND ${parent.store.presentRows}`,
      descriptions: [...parent.descriptions.filter((each) => !each.endsWith('VIEW')), 'VIEW'],
      createdAt: Date.now(),
      lastAccess: Date.now(),
    });
  }

  /** Changes a table in place, so that what refers to it still does. */
  amend(table: Table, changes: Partial<Place & TableTraits>): void {
    if (changes.name !== undefined) this.#tables.delete(table.name);
    this.#add(Object.assign(table, changes));
  }

  configure(table: Table, settings: Partial<TableSettings>): void {
    this.amend(table, { settings: { ...table.settings, ...settings } });
  }

  setTtl(table: Table, ttl: number): void {
    table.lastAccess = Date.now();
    this.amend(table, { ttl });
  }

  /** Gives a table other columns, which its views and monitors do not survive. */
  async replaceStore(table: Table, type: TableType, store: RowStore): Promise<void> {
    await this.dropDependents(table);
    // Clients watch this count to learn that a table has changed.
    store.writeCount += table.store.writeCount;
    await table.store.drop();
    Object.assign(table, { type, store, scope: { ...table.scope, columns: store.columns } });
  }

  /** Drops a table or view along with the views of it. */
  async drop(table: Table): Promise<void> {
    if (!this.#tables.delete(table.name)) return;
    await this.dropDependents(table);
    for (const other of this.#tables.values()) {
      const foreignKeys = other.settings.foreignKeys.filter(({ target }) => target !== table);
      if (foreignKeys.length < other.settings.foreignKeys.length)
        this.configure(other, { foreignKeys });
    }
    if (!table.parent) await table.store.drop();
  }

  /** Drops the views and the monitors of a table. */
  async dropDependents(table: Table): Promise<void> {
    for (const view of this.#tables.values())
      if (view.parent === table || view.definition?.sources.includes(table)) await this.drop(view);
    this.#onDrop(table);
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

export function isLogicalView({ descriptions }: Table): boolean {
  return descriptions.includes('LOGICAL_VIEW');
}

/** A table's name without its schema. */
export function bareName({ name, schema }: Place): string {
  return name.startsWith(`${schema}.`) ? name.slice(schema.length + 1) : name;
}

/** Whether SQL takes two names for the same. */
export function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

export function isExpired({ ttl, lastAccess, parent }: Table): boolean {
  if (ttl !== NO_EXPIRY && Date.now() >= lastAccess + ttl * 60_000) return true;
  return parent !== undefined && isExpired(parent);
}

function checkName(name: string, kind: 'schema' | 'table'): void {
  if (!NAME.test(name)) throw refusal(`${show(name)} is not a valid ${kind} name.`);
}
