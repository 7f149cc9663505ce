import { type Client, isStillRunning } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import type { GPUdbRequestError } from '../errors.js';
import { fitsInMemory } from '../paging/copier.js';
import { callNotingCluster, type FromCluster, SERVER_MAXIMUM } from '../paging/pager.js';
import { scratchName, Temporary, TTL_MINUTES } from '../paging/temporaries.js';
import { WriteWatch } from '../paging/write-watch.js';
import type { ColumnSpec } from '../records/table-schema.js';
import type { Reply, Request } from '../wire/messages.js';
import { NO_RECORDS } from '../wire/record-list.js';
import type { BoundStatement } from './bind-statement.js';
import { withLiterals } from './literal.js';
import { sendStatement } from './send-statement.js';
import { asSubquery, kindOf, tableNamesOf } from './sql-text.js';

/** What a request does to the server, which decides whether it is sent again after a failure. */
export type Effect = 'cheap read' | 'costly read' | 'write';

/** The rows to ask for. A reply of more than `maxBytes` is refused. */
export interface Extent {
  readonly offset: number;
  readonly limit: number;
  readonly maxBytes?: number;
}

export type SqlReply = Reply<'/execute/sql'> & FromCluster;

interface SqlRequest {
  readonly statement: BoundStatement;
  readonly offset: number;
  readonly limit: number;
  readonly options: Record<string, string>;
}

/** Sends the statements of one action, and drops the tables that they leave on the server. */
export class StatementRunner implements AsyncDisposable {
  readonly #client: Client;
  readonly #signal: AbortSignal | undefined;
  readonly #temporaries = new Map<string, Temporary>();
  #watch: WriteWatch | undefined;

  constructor(client: Client, signal: AbortSignal | undefined) {
    this.#client = client.forNewWork();
    this.#signal = signal;
  }

  /** One page of a statement's result. The server is asked to store the result, but need not. */
  page(
    statement: BoundStatement,
    effect: Effect,
    { offset, limit, maxBytes, pagingTable }: Extent & { pagingTable?: string },
  ): Promise<SqlReply> {
    const options = {
      paging_table_ttl: TTL_MINUTES,
      ...(pagingTable && { paging_table: pagingTable }),
    };
    return this.#run(() => ({ statement, offset, limit, options }), effect, maxBytes);
  }

  /** Runs a statement for its effect alone, so the server is not asked to store a result. */
  execute(statement: BoundStatement): Promise<SqlReply> {
    const limit = kindOf(statement.text) === 'write' ? SERVER_MAXIMUM : 1;
    return this.#run(() => ({ statement, offset: 0, limit, options: {} }), 'write');
  }

  /** One page of a paging table, read without the statement that made it. */
  storedPage(
    table_name: string,
    { offset, limit, maxBytes }: Extent,
  ): Promise<Reply<'/get/records/bycolumn'> & FromCluster> {
    const request = {
      table_name,
      column_names: ['*'],
      offset,
      limit,
      encoding: 'binary',
      options: {},
    };
    const limited = this.#client.withReplyLimit(maxBytes);
    return callNotingCluster(limited, '/get/records/bycolumn', request, this.#signal);
  }

  /** The watch on the tables that the action depends on. */
  get watch(): WriteWatch {
    return (this.#watch ??= new WriteWatch(this.#client, this.#signal));
  }

  mayHaveExpired(pagingTable: string): boolean {
    return this.#temporaries.get(pagingTable)?.mayHaveExpired ?? false;
  }

  /** Copies the rows of a query to a table that expires by itself, and returns its name. */
  async copy(query: BoundStatement, columns: readonly ColumnSpec[]): Promise<string> {
    const server = await this.#client.server(this.#signal);
    const hint = server.has('unreplicated requests') ? ' /* KI_HINT_REPL_NONE */' : '';
    const kind = fitsInMemory(columns, server) ? 'TEMP TABLE' : 'TABLE';
    let name = '';
    await this.#run(() => {
      // An attempt whose reply was lost may have made its table, so each has a name of its own.
      this.#hold((name = scratchName()), this.#client.onOneCluster());
      const statement = {
        ...query,
        text: `CREATE ${kind} ${name} AS${hint} ${asSubquery(query.text)}`,
      };
      return { statement, offset: 0, limit: SERVER_MAXIMUM, options: { ttl: TTL_MINUTES } };
    }, 'costly read');
    return name;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#watch?.[Symbol.asyncDispose]();
    await Promise.all([...this.#temporaries.values()].map((temporary) => temporary.drop()));
  }

  #hold(name: string, client: Client): void {
    const held = this.#temporaries.get(name);
    if (held) held.noteUse();
    else this.#temporaries.set(name, new Temporary(client, name));
  }

  async #run(nextRequest: () => SqlRequest, effect: Effect, maxBytes?: number): Promise<SqlReply> {
    // What a read stores is only ours, whereas a write must reach the whole ring.
    const client = effect === 'write' ? this.#client : this.#client.onOneCluster();
    const signal = this.#signal;
    const server = await client.server(signal);
    server.require('SQL');
    const sending = {
      signal,
      isWrite: effect === 'write',
      canCancel: server.has('statements in /admin/show/jobs'),
    };
    let text = '';
    const reply = await client.withReplyLimit(maxBytes).retry(
      async (attempt) => {
        const cluster = attempt.headUrl;
        const request = nextRequest();
        text = request.statement.text;
        const message = messageFor(request, server);
        return { ...(await sendStatement(attempt, message, sending)), cluster };
      },
      signal,
      (error) => mayRepeat(effect, error),
    );
    // Without a paging table, the list may name the user's own table.
    if (reply.paging_table !== '') {
      const bare = (name: string): string => name.replace(/^.*\./, '').toLowerCase();
      const sources = tableNamesOf(text).map(bare);
      const listed = reply.info?.result_table_list?.split(',').map((name) => name.trim()) ?? [];
      for (const name of [reply.paging_table, ...listed])
        if (name !== '' && !sources.includes(bare(name))) this.#hold(name, client);
    }
    return reply;
  }
}

function messageFor(
  { statement, options, ...page }: SqlRequest,
  server: ServerInfo,
): Request<'/execute/sql'> {
  const { text, parameters } = server.has('query parameters') ? statement : withLiterals(statement);
  return {
    ...page,
    statement: text,
    encoding: 'binary',
    request_schema_str: '',
    data: NO_RECORDS,
    options: { ...options, ...(parameters && { query_parameters: parameters }) },
  };
}

function mayRepeat(effect: Effect, error: GPUdbRequestError): boolean {
  if (!error.mayHaveRun || effect === 'cheap read') return true;
  return effect === 'costly read' && !isStillRunning(error);
}
