import type { Client } from '../client/client.js';
import { GPUdbError, GPUdbRequestError, hasCode } from '../errors.js';
import { PageSize } from '../paging/page-size.js';
import { type FromCluster, SERVER_MAXIMUM } from '../paging/pager.js';
import { scratchName } from '../paging/temporaries.js';
import type { PlainRowOptions } from '../records/plain-rows.js';
import type { Row } from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import type { Reply } from '../wire/messages.js';
import { decodeResultPage, resultColumns, resultHeaders } from '../wire/result-decoder.js';
import type { BoundStatement } from './bind-statement.js';
import { type LaterPages, readResult, type ResultPage } from './result-pages.js';
import { holdsSameRows } from './row-identity.js';
import { definedNamesOf, hasRowLimit, kindOf, sortTermsOf, tableNamesOf } from './sql-text.js';
import { type Effect, type Extent, type SqlReply, StatementRunner } from './statement-runner.js';

type RowsReply = SqlReply | (Reply<'/get/records/bycolumn'> & FromCluster);
type FetchPage = LaterPages['fetch'];

export interface ReadChoices extends PlainRowOptions {
  readonly snapshot?: boolean;
}

/** Some rows of a result. All batches of a statement have the same `affected` and `specs`. */
export interface StatementBatch {
  readonly affected: number;
  /** The columns, named as the keys of the rows are. Empty for a statement that has no result. */
  readonly specs: readonly ColumnSpec[];
  readonly rows: Row[];
}

const RERUN_ADVICE =
  'The server runs the query anew for each page. Pass { snapshot: true }, or, if no data changed, sort by columns that leave no ties.';
const STORED_ADVICE = 'The stored result expired or changed. Run the query again.';
const COPY_ADVICE = 'The server reordered the snapshot. Sort by columns that leave no ties.';
const WRITE_ADVICE = 'The statement has run, and was not sent again because it may change data.';

/** One action's read of a statement. The first page shows how the rest can be had. */
export class QueryRead {
  readonly #runner: StatementRunner;
  readonly #statement: BoundStatement;
  readonly #choices: ReadChoices;
  readonly #readSize: number;
  readonly #pageSize: PageSize;
  /** Whether the server made a new paging table where it was asked to read the last one. */
  #wasStoredAgain = false;

  constructor(
    client: Client,
    statement: BoundStatement,
    choices: ReadChoices,
    signal: AbortSignal | undefined,
  ) {
    this.#runner = new StatementRunner(client, signal);
    this.#statement = statement;
    this.#choices = choices;
    this.#readSize = client.config.readSize;
    this.#pageSize = PageSize.forQuery(client.config);
  }

  async *batches(): AsyncGenerator<StatementBatch, void> {
    await using runner = this.#runner;
    const isWrite = kindOf(this.#statement.text) === 'write';
    const first = await (isWrite
      ? runner.page(this.#statement, 'write', { offset: 0, limit: SERVER_MAXIMUM })
      : this.#firstPage(this.#statement, 'costly read'));
    const specs = columnsOf(first);
    for await (const rows of isWrite ? this.#readWritten(first) : this.#readQuery(first))
      yield { affected: first.count_affected, specs, rows };
  }

  #readQuery(first: SqlReply): AsyncGenerator<Row[]> {
    if (this.#choices.snapshot && first.has_more_records && !first.paging_table)
      return this.#readCopy(first);
    const advice = first.paging_table ? STORED_ADVICE : RERUN_ADVICE;
    const fetch = this.#laterPages(this.#statement, 'costly read', first);
    const page = this.#pageOf(first);
    checkNotCutShort(this.#statement.text, page);
    return readResult(page, {
      fetch,
      advice,
      watch: () => this.#watch(first),
      holdsSameRows: (before, page) =>
        holdsSameRows(this.#statement.text, this.#runner.watch.tables, before, page),
    });
  }

  /** Watches the paging table, which the server would rebuild in silence, or else the query's tables. */
  async #watch({ paging_table }: SqlReply): Promise<(() => Promise<boolean>) | undefined> {
    const { watch } = this.#runner;
    if (paging_table) {
      const exists = await watch.add(paging_table);
      return async () => exists && !this.#wasStoredAgain && (await watch.isQuiet());
    }
    const names = tableNamesOf(this.#statement.text);
    const defined = new Set(definedNamesOf(this.#statement.text));
    for (const name of names) {
      // SQL also finds a table by another case, and through a table function, where we do not.
      if (!(await watch.add(name)) && !defined.has(name.toLowerCase()))
        return () => Promise.resolve(false);
    }
    return names.length > 0 ? () => watch.isQuiet() : undefined;
  }

  #firstPage(sql: BoundStatement, effect: Effect): Promise<SqlReply> {
    return this.#fetch(0, this.#pageSize.fit(this.#readSize), (extent) =>
      this.#runner.page(sql, effect, extent),
    );
  }

  /** At most `limit` rows, and fewer where so many are too large. */
  async #fetch<R extends RowsReply>(
    offset: number,
    limit: number,
    request: (extent: Extent) => Promise<R>,
  ): Promise<R> {
    const { reply } = await this.#pageSize.fetch(limit, async (fitted) => {
      const reply = await request({ offset, ...fitted });
      // If the server's own cap is lower, this overstates the rows, and that cap bounds the next page.
      const length = Math.min(fitted.limit, reply.total_number_of_records - offset);
      return { reply, length, bytes: reply.binary_encoded_response.length };
    });
    return reply;
  }

  /** Pages the server's paging table once there is one, and until then reruns the statement. */
  #laterPages(sql: BoundStatement, effect: Effect, first: SqlReply, headers?: string[]): FetchPage {
    // Some servers store a result only under a name that they are given.
    const offeredName = scratchName();
    let stored = first.paging_table;
    return async (offset, limit) => {
      // The server makes an expired result anew, without a word.
      if (this.#runner.mayHaveExpired(stored)) throw new GPUdbError('TABLE_CHANGED', STORED_ADVICE);
      const usual = stored || effect === 'cheap read' ? this.#readSize : SERVER_MAXIMUM;
      const reply = await this.#fetch(offset, limit ?? this.#pageSize.fit(usual), (extent) =>
        this.#runner.page(sql, stored ? 'cheap read' : effect, {
          ...extent,
          pagingTable: stored || offeredName,
        }),
      );
      if (stored && reply.paging_table && reply.paging_table !== stored)
        this.#wasStoredAgain = true;
      stored = reply.paging_table || stored;
      return this.#pageOf(reply, headers);
    };
  }

  /** A write is not sent again even to name its paging table: were that gone, it would rerun. */
  async *#readWritten(first: SqlReply): AsyncGenerator<Row[], void> {
    if (first.has_more_records && !first.paging_table) {
      throw new GPUdbError(
        'UNSUPPORTED',
        `The server did not store a result of ${first.total_number_of_records} rows, which is more than one page. ${WRITE_ADVICE}`,
      );
    }
    const fetch: FetchPage = async (offset, limit = this.#pageSize.fit(this.#readSize)) =>
      this.#pageOf(
        await this.#fetch(offset, limit, (extent) =>
          this.#runner.storedPage(first.paging_table, extent),
        ),
        headersOf(first),
      );
    yield* readResult(this.#pageOf(first), { fetch, advice: WRITE_ADVICE });
  }

  /** A table keeps no order and may rename columns, so both are restored as the copy is read. */
  async *#readCopy(original: SqlReply): AsyncGenerator<Row[], void> {
    const headers = headersOf(original);
    const orderBy = orderByPosition(this.#statement.text, headers);
    const copy = await this.#runner
      .copy(this.#statement, columnsOf(original))
      .catch(explainRefusedCopy);
    const sql = { text: `SELECT * FROM ${copy}${orderBy}` };
    const effect = orderBy ? 'costly read' : 'cheap read';
    try {
      const first = await this.#firstPage(sql, effect);
      checkSameRows(original, first);
      const fetch = this.#laterPages(sql, effect, first, headers);
      yield* readResult(this.#pageOf(first, headers), { fetch, advice: COPY_ADVICE });
    } catch (cause) {
      if (!hasCode(cause, 'TABLE_NOT_FOUND')) throw cause;
      throw new GPUdbError('TABLE_CHANGED', STORED_ADVICE, { cause });
    }
  }

  #pageOf(reply: RowsReply, headers?: string[]): ResultPage {
    const { response_schema_str: schema, binary_encoded_response: bytes } = reply;
    return {
      ...(bytes.length > 0
        ? decodeResultPage(schema, bytes, headers, this.#choices.as)
        : { rows: [], columns: [] }),
      total: reply.total_number_of_records,
      more: reply.has_more_records,
      cluster: reply.cluster,
    };
  }
}

/** No source says whether the total of a query with a LIMIT counts the rows beyond it. */
function checkNotCutShort(sql: string, { rows, total, more }: ResultPage): void {
  if (more || rows.length >= total || kindOf(sql) !== 'query' || hasRowLimit(sql)) return;
  throw new GPUdbError(
    'PROTOCOL_ERROR',
    `The server sent ${rows.length} of the query's ${total} rows, and says that none follow.`,
  );
}

/** A copy that was made after a failover may come from a cluster that lags. */
function checkSameRows(original: SqlReply, copy: SqlReply): void {
  const [before, now] = [original.total_number_of_records, copy.total_number_of_records];
  if (original.cluster === copy.cluster || before === now) return;
  throw new GPUdbError(
    'TABLE_CHANGED',
    `The query began with ${before} rows on ${original.cluster}, and failed over to ${copy.cluster}, which gives ${now}. Run it again.`,
  );
}

/** The query's ORDER BY as it applies to a copy of its result, or nothing if it has none. */
function orderByPosition(sql: string, headers: readonly string[]): string {
  const names = headers.map((header) => header.toLowerCase());
  const terms = sortTermsOf(sql).map(({ column, direction }, at) => {
    if (typeof column === 'number') return `${column} ${direction}`.trim();
    const position = column === undefined ? -1 : names.indexOf(column);
    if (position >= 0 && position === names.lastIndexOf(column!))
      return `${position + 1} ${direction}`.trim();
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `A snapshot can be sorted only by its own columns. Select term ${at + 1} of the ORDER BY, and sort by its alias or position.`,
    );
  });
  return terms.length > 0 ? ` ORDER BY ${terms.join(', ')}` : '';
}

function explainRefusedCopy(error: unknown): never {
  if (!(error instanceof GPUdbRequestError) || error.code !== 'SERVER_ERROR' || error.transient)
    throw error;
  const message = `Could not store the snapshot, which needs permission to create a table in your default schema, and a plain, distinct name for each column. ${error.message}`;
  throw new GPUdbRequestError(error.code, message, error, { cause: error });
}

function headersOf(reply: SqlReply): string[] {
  return resultHeaders(reply.response_schema_str, reply.binary_encoded_response);
}

/** A statement without a result still has an empty one, with a column named `dummy`. */
function columnsOf(reply: SqlReply): ColumnSpec[] {
  if (reply.binary_encoded_response.length === 0) return [];
  const specs = resultColumns(reply.response_schema_str, reply.binary_encoded_response);
  if (reply.total_number_of_records < 0 && specs[0]?.name === 'dummy') return [];
  if (reply.response_schema_str.includes('"column_datatypes"')) return specs;
  throw new GPUdbError(
    'PROTOCOL_ERROR',
    "The server did not name the types of the result's columns, so a timestamp would pass for a number.",
  );
}
