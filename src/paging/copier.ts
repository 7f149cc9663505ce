// Finds the kind of copy that a server will make for a read, and stops asking once it makes none.
import { type Client, isRefusal } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import { GPUdbRequestError } from '../errors.js';
import type { Kind } from '../records/column-kinds.js';
import { type ColumnSpec, describeType } from '../records/table-schema.js';
import type { Selection } from './pager.js';
import { createCopy, type Stored, type TopRows } from './stored-rows.js';

/** A copy that timed out is still being made, so more of them would only add to the server's load. */
const MAX_FAILURES = 2;

const UNLIMITED_KINDS: readonly Kind[] = ['string', 'wkt', 'json', 'bytes', 'array', 'vector'];
const ON_DISK_PROPERTIES = ['store_only', 'text_search'];

/** Whether an older server keeps the column out of a memory-only table. */
function isUnlimited({ type, properties }: ColumnSpec): boolean {
  return (
    UNLIMITED_KINDS.includes(type.kind) ||
    properties.some((property) => ON_DISK_PROPERTIES.includes(property))
  );
}

/** Whether the server is documented to copy these columns without writing them to disk. */
export function fitsInMemory(columns: readonly ColumnSpec[], server: ServerInfo): boolean {
  return server.has('unlimited strings in memory-only tables') || !columns.some(isUnlimited);
}

/** Makes the copies of one read, which all have the same columns. */
export class Copier {
  readonly #client: Client;
  readonly #server: ServerInfo;
  readonly #signal: AbortSignal;
  /** Whether the first copy that succeeded was a persisted one. */
  #persists: boolean | undefined;
  /** The first copy, where it may well be refused. The others wait for its outcome. */
  #trial: Promise<unknown> | undefined;
  #failuresInARow = 0;
  #finalRefusal: GPUdbRequestError | undefined;

  constructor(client: Client, server: ServerInfo, signal: AbortSignal) {
    this.#client = client;
    this.#server = server;
    this.#signal = signal;
  }

  async copy(selection: Selection, columns: readonly ColumnSpec[], top?: TopRows): Promise<Stored> {
    this.#server.require('snapshots');
    if (this.#trial) await this.#trial;
    if (this.#finalRefusal) throw this.#finalRefusal;
    const copying = this.#tryEachKind(selection, columns, top);
    if (!fitsInMemory(columns, this.#server)) this.#trial ??= copying.catch(() => {});
    return await copying;
  }

  /** The values of the option `persist` that are worth a try, the likeliest first. */
  #kindsFor(columns: readonly ColumnSpec[]): boolean[] {
    if (this.#persists !== undefined) return [this.#persists];
    if (!columns.some(isUnlimited) || !this.#server.has('persisted copies')) return [false];
    // Release 7.2 ended store-only strings, so one refusal is worth the chance to spare the disk.
    return this.#server.has('ordered strings') ? [false, true] : [true, false];
  }

  async #tryEachKind(
    selection: Selection,
    columns: readonly ColumnSpec[],
    top: TopRows | undefined,
  ): Promise<Stored> {
    let refusal: GPUdbRequestError | undefined;
    for (const persist of this.#kindsFor(columns)) {
      try {
        const options = { top, persist };
        const copy = await createCopy(this.#client, selection, columns, this.#signal, options);
        this.#persists ??= persist;
        this.#failuresInARow = 0;
        return copy;
      } catch (error) {
        if (!(error instanceof GPUdbRequestError) || !isRefusal(error)) throw error;
        refusal = error.transient ? error : (refusal ?? error);
        if (error.transient) break;
      }
    }
    throw this.#noteFailure(refusal!, columns);
  }

  /** Returns the error to throw. */
  #noteFailure(refusal: GPUdbRequestError, columns: readonly ColumnSpec[]): GPUdbRequestError {
    const makesNone = !refusal.transient && this.#persists === undefined;
    const error =
      makesNone && !fitsInMemory(columns, this.#server) ? explain(refusal, columns) : refusal;
    if (makesNone || ++this.#failuresInARow >= MAX_FAILURES) this.#finalRefusal = error;
    return error;
  }
}

/** Names the column that keeps an older server from making a copy. */
function explain(cause: GPUdbRequestError, columns: readonly ColumnSpec[]): GPUdbRequestError {
  const storeOnly = columns.find(({ properties }) => properties.includes('store_only'));
  const column = storeOnly ?? columns.find(isUnlimited)!;
  const named = `column ${column.name} (${describeType(column)})`;
  const problem = storeOnly
    ? `Before GPUdb 7.2, ${named} is store_only, and cannot be copied.`
    : `Before GPUdb 7.2.3, only a persisted table can hold a copy of ${named}, which takes GPUdb 6.1 and the permission to create tables.`;
  return new GPUdbRequestError('UNSUPPORTED', `${problem} ${cause.message}`, cause, { cause });
}
