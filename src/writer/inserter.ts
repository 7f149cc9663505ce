import { type Client, isTransient } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import { reasonOf } from '../client/server-text.js';
import type { Workers } from '../client/workers.js';
import { GPUdbError, GPUdbRequestError, hasCode, messageOf } from '../errors.js';
import type { Reply } from '../wire/messages.js';
import { pickRecords, type RecordList } from '../wire/record-list.js';
import { refusalsIn, throwIfInterrupted, warningsIn } from './insert-reply.js';
import { failed, nothing, type Outcome, indicesOf, sendInParts } from './outcome.js';
import type { RecordLayout } from './record-layout.js';
import { KEY_TAKEN, tooLargeReason } from './rejections.js';
import type { Presence } from './row-keys.js';
import type { SchemaChangeCheck, SchemaProblem } from './schema-change-check.js';
import type { SizeLimit } from './size-limit.js';
import type { WriterOptions } from './write-options.js';

export interface InsertContext<T> {
  readonly client: Client;
  readonly workers: Workers;
  readonly server: ServerInfo;
  readonly table: string;
  readonly sizeLimit: SizeLimit;
  readonly schemaCheck: SchemaChangeCheck<T>;
  readonly options: Omit<WriterOptions<never>, 'recordClass'>;
}

/** Sends records whose keys are distinct, resends them where that is safe, and accounts for each. */
export class Inserter<T> {
  readonly #context: InsertContext<T>;
  readonly #onConflict: 'error' | 'update' | 'ignore';
  readonly #requestOptions: Record<string, string> = {};

  constructor(context: InsertContext<T>) {
    const { server, options } = context;
    this.#context = context;
    this.#onConflict = options.onConflict ?? 'error';
    if (this.#onConflict === 'update') this.#requestOptions.update_on_existing_pk = 'true';
    // Older servers drop key conflicts unasked, unless they are told to report errors.
    const dropsUnasked = this.#onConflict === 'ignore' && !server.has('ignore_existing_pk');
    if (this.#onConflict === 'ignore' && !dropsUnasked)
      this.#requestOptions.ignore_existing_pk = 'true';
    if (options.onReject && server.has('partial batches') && !dropsUnasked) {
      this.#requestOptions.allow_partial_batch = 'true';
      this.#requestOptions.return_individual_errors = 'true';
    }
  }

  /**
   * Never throws. `url` names the worker, if any. `inDoubt` says that an earlier try may have
   * stored the records, or may yet: the server goes on with a request whose connection is gone.
   */
  async insert(
    records: RecordList,
    layout: RecordLayout,
    url: string | undefined,
    inDoubt = false,
  ): Promise<Outcome> {
    const { client, workers, table, sizeLimit, schemaCheck, options } = this.#context;
    const { keys, schema } = layout;
    if (!sizeLimit.allows(records)) {
      const send = (part: number[]): Promise<Outcome> =>
        this.insert(pickRecords(records, part), layout, url, inDoubt);
      return await sendInParts(sizeLimit.split(records), send, inDoubt ? 'uncertain' : 'unwritten');
    }
    const request = {
      table_name: table,
      list: records,
      list_str: [],
      list_encoding: 'binary',
      options: { ...this.#requestOptions, ...(schema && { request_schema_str: schema }) },
    };
    let problem: SchemaProblem;
    let failedPartway = false;
    const attempt = async (timed: Client): Promise<Reply<'/insert/records'>> => {
      // Only the key makes a resend safe, and the table may have lost it since it was described.
      if (inDoubt && !options.atLeastOnce) problem = await schemaCheck.check();
      if (problem) throw problem.cause;
      try {
        const reply = await workers.send('/insert/records', request, url, options.signal, timed);
        throwIfInterrupted(reply, records);
        return reply;
      } catch (error) {
        inDoubt ||= !(error instanceof GPUdbRequestError) || error.mayHaveRun;
        failedPartway ||= isTransient(error) && error.mayHaveRun && error.code === 'SERVER_ERROR';
        throw error;
      }
    };

    let reply: Reply<'/insert/records'>;
    try {
      reply = await client.retry(
        attempt,
        options.signal,
        () => !problem && (!inDoubt || Boolean(keys ?? options.atLeastOnce)),
      );
    } catch (cause) {
      if (problem) return failed(cause, { uncertain: indicesOf(records) });
      const tooLarge = cause instanceof GPUdbRequestError && cause.status === 413;
      if (tooLarge && records.count > 1) {
        sizeLimit.noteRefused(records);
        return await this.insert(records, layout, url, inDoubt);
      }
      if (tooLarge && !inDoubt) {
        const reason = tooLargeReason(records.bytes.length);
        return { ...nothing(), rejected: new Map([[0, reason]]) };
      }
      if (!inDoubt) return failed(cause, { unwritten: indicesOf(records) });
      const refused = hasCode(cause, 'SERVER_ERROR') && !isTransient(cause);
      const mayBeOurOwnKeys = refused && keys && this.#onConflict === 'error';
      if (!mayBeOurOwnKeys) return failed(cause, { uncertain: indicesOf(records) });
      const outcome = await this.#settleRefusal(records, layout, cause);
      return failedPartway ? await this.#sendMissing(records, layout, url, outcome) : outcome;
    }
    for (const warning of warningsIn(reply.info ?? {}))
      client.warn(`The server warns of an insert into ${table}: ${warning}`);
    return { ...(await this.#settleReply(records, layout, reply, inDoubt)), resent: inDoubt };
  }

  /**
   * A resend was refused. If an earlier try stored the batch, the table holds these very rows.
   * A row that is missing proves nothing, because that try may still land.
   */
  async #settleRefusal(
    records: RecordList,
    layout: RecordLayout,
    cause: unknown,
  ): Promise<Outcome> {
    const presence = await this.lookUp(records, layout);
    if (!presence) return failed(cause, { uncertain: indicesOf(records) });
    const [unwritten, uncertain] = (['different', 'missing'] as const).map((kind) =>
      indicesOf(records).filter((requestIndex) => presence[requestIndex] === kind),
    );
    const inserted = records.count - unwritten!.length - uncertain!.length;
    const outcome = inserted < records.count ? failed(cause, { unwritten, uncertain }) : nothing();
    return { ...outcome, inserted };
  }

  /** Some ranks stored their share, which is what the resend ran into. The others get theirs now. */
  async #sendMissing(
    records: RecordList,
    layout: RecordLayout,
    url: string | undefined,
    found: Outcome,
  ): Promise<Outcome> {
    const { inserted, failure } = found;
    if (!failure || inserted === 0 || failure.unwritten.length > 0) return found;
    const send = (part: number[]): Promise<Outcome> =>
      this.insert(pickRecords(records, part), layout, url, true);
    const rest = await sendInParts([failure.uncertain], send, 'uncertain');
    return { ...rest, inserted: inserted + rest.inserted };
  }

  async #settleReply(
    records: RecordList,
    layout: RecordLayout,
    reply: Reply<'/insert/records'>,
    inDoubt: boolean,
  ): Promise<Outcome> {
    const rejected = refusalsIn(reply.info ?? {}, records.count);
    const outcome = {
      ...nothing(),
      inserted: reply.count_inserted,
      updated: reply.count_updated,
      rejected,
    };
    const unexplained = records.count - outcome.inserted - outcome.updated - rejected.size;
    const others = (): number[] =>
      indicesOf(records).filter((requestIndex) => !rejected.has(requestIndex));

    if (unexplained > 0 && this.#onConflict === 'ignore' && layout.keys) {
      outcome.ignored = unexplained;
    } else if (
      unexplained !== 0 &&
      !(await this.#findDiscarded(records, layout, others(), unexplained, outcome, inDoubt))
    ) {
      const stored = reply.count_inserted + reply.count_updated;
      const problem = `The server stored ${stored} of ${records.count} rows without naming the others.`;
      const warnings = [...warningsIn(reply.info ?? {})];
      const reason = warnings.map((warning) => reasonOf(warning, [records.bytes])).find(Boolean);
      const cause = new GPUdbError('WRITE_FAILED', problem, { reason });
      if (inDoubt) return failed(cause, { uncertain: indicesOf(records) });
      return { ...failed(cause, { uncertain: others() }), rejected };
    }
    if (inDoubt && rejected.size > 0) await this.#reviewRefusals(records, layout, outcome);
    return outcome;
  }

  /** Servers before 7.1.9 discard key conflicts in silence. Reading the keys back names them. */
  async #findDiscarded(
    records: RecordList,
    layout: RecordLayout,
    suspects: number[],
    count: number,
    outcome: Outcome,
    inDoubt: boolean,
  ): Promise<boolean> {
    const presence = await this.lookUp(pickRecords(records, suspects), layout);
    if (!presence) return false;
    // A discarded row that equals the stored one cannot be told from a stored row, unless all were.
    const all = count === suspects.length && !inDoubt;
    const discarded = [...presence.keys()].filter(
      (requestIndex) => all || presence[requestIndex] !== 'same',
    );
    if (discarded.length !== count && !(inDoubt && discarded.length < count)) return false;
    for (const requestIndex of discarded) {
      outcome.rejected.set(
        suspects[requestIndex]!,
        presence[requestIndex] === 'missing' ? 'the server did not store it' : KEY_TAKEN,
      );
    }
    outcome.inserted += count - discarded.length;
    return true;
  }

  /**
   * After a lost reply, a refusal stands only if another row has the key. A row may conflict with
   * nothing but its own earlier try, and one that is missing may yet be stored by that try.
   */
  async #reviewRefusals(
    records: RecordList,
    layout: RecordLayout,
    outcome: Outcome,
  ): Promise<void> {
    const refusals = [...outcome.rejected].sort(([a], [b]) => a - b);
    const suspects = refusals.map(([requestIndex]) => requestIndex);
    const presence = await this.lookUp(pickRecords(records, suspects), layout);
    for (const [index, [requestIndex, reason]] of refusals.entries()) {
      if (presence?.[index] === 'different') continue;
      outcome.rejected.delete(requestIndex);
      if (presence?.[index] === 'same') outcome.inserted++;
      else {
        const problem = `A reply was lost, and the resend was refused: ${reason}`;
        outcome.failure ??= failed(new GPUdbError('WRITE_FAILED', problem), {}).failure!;
        outcome.failure.uncertain.push(requestIndex);
      }
    }
  }

  /** Whether a key of the records is known to be repeated among them, or to be in the table. */
  async hasConflict(records: RecordList, { keys }: RecordLayout): Promise<boolean> {
    return (
      (await keys?.hasConflict(records, this.#context.options.signal).catch(() => false)) ?? false
    );
  }

  /** Undefined if the records have no key, or the table cannot be read. */
  async lookUp(records: RecordList, { keys }: RecordLayout): Promise<Presence[] | undefined> {
    const { client, options } = this.#context;
    try {
      return await keys?.lookUp(records, options.signal);
    } catch (error) {
      client.warn(`Could not read rows back to see whether they were stored: ${messageOf(error)}`);
      return undefined;
    }
  }
}
