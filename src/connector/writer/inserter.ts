import { type Client, isTransient } from '../../client/client.js';
import type { ServerInfo } from '../../client/server-info.js';
import type { Workers } from '../../client/workers.js';
import { GPUdbError, GPUdbRequestError, hasCode, messageOf } from '../../errors.js';
import type { Reply } from '../../wire/messages.js';
import { pickRecords, type RecordList } from '../../wire/record-list.js';
import type { Presence, RowKeys } from './row-keys.js';
import type { WriterOptions } from './write-options.js';

const KEY_TAKEN = 'the table already has a row with this primary key';

/** What became of one request's records. Each is counted or listed once, by its place in the request. */
export interface Outcome {
  inserted: number;
  updated: number;
  ignored: number;
  /** The reason for each record that the server refused. */
  rejected: Map<number, string>;
  /** Set if the write cannot go on. */
  failure?: { cause: unknown; unwritten: number[]; uncertain: number[] };
}

export interface InsertContext {
  readonly client: Client;
  readonly workers: Workers;
  readonly server: ServerInfo;
  readonly table: string;
  /** Undefined where no key makes a resend safe. */
  readonly keys: RowKeys | undefined;
  readonly options: WriterOptions<never>;
}

/** Sends records whose keys are distinct, resends them where that is safe, and accounts for each. */
export class Inserter {
  readonly #context: InsertContext;
  readonly #onConflict: 'error' | 'update' | 'ignore';
  readonly #requestOptions: Record<string, string> = {};

  constructor(context: InsertContext) {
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

  /** Never throws. `url` names the worker, if any. */
  async insert(records: RecordList, url: string | undefined): Promise<Outcome> {
    const { client, workers, table, keys, options } = this.#context;
    const request = {
      table_name: table,
      list: records,
      list_str: [],
      list_encoding: 'binary',
      options: this.#requestOptions,
    };
    let inDoubt = false;
    const attempt = async (): Promise<Reply<'/insert/records'>> => {
      try {
        return await workers.insert(request, url, options.signal);
      } catch (error) {
        inDoubt ||= !(error instanceof GPUdbRequestError) || error.mayHaveRun;
        throw error;
      }
    };

    let reply: Reply<'/insert/records'>;
    try {
      reply = await client.retry(
        attempt,
        options.signal,
        () => !inDoubt || Boolean(keys ?? options.atLeastOnce),
      );
    } catch (cause) {
      if (!inDoubt) return failed(cause, { unwritten: places(records) });
      const refused = hasCode(cause, 'SERVER_ERROR') && !isTransient(cause);
      const mayBeOurOwnKeys = refused && keys && this.#onConflict === 'error';
      return mayBeOurOwnKeys
        ? await this.#settleRefusal(records, cause)
        : failed(cause, { uncertain: places(records) });
    }
    return await this.#settleReply(records, reply, inDoubt);
  }

  /** A resend was refused. If an earlier try stored the batch, the table holds these very rows. */
  async #settleRefusal(records: RecordList, cause: unknown): Promise<Outcome> {
    const presence = await this.#lookUp(records);
    if (!presence) return failed(cause, { uncertain: places(records) });
    const unwritten = places(records).filter((place) => presence[place] !== 'same');
    const outcome = unwritten.length > 0 ? failed(cause, { unwritten }) : nothing();
    return { ...outcome, inserted: records.count - unwritten.length };
  }

  async #settleReply(
    records: RecordList,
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
    const others = (): number[] => places(records).filter((place) => !rejected.has(place));

    if (unexplained > 0 && this.#onConflict === 'ignore' && this.#context.keys) {
      outcome.ignored = unexplained;
    } else if (
      unexplained !== 0 &&
      !(await this.#findDiscarded(records, others(), unexplained, outcome, inDoubt))
    ) {
      const stored = reply.count_inserted + reply.count_updated;
      const problem = `The server stored ${stored} of ${records.count} rows without naming the others.`;
      return {
        ...failed(new GPUdbError('WRITE_FAILED', problem), { uncertain: others() }),
        rejected,
      };
    }
    return inDoubt && rejected.size > 0 ? await this.#reclaimOwnRows(records, outcome) : outcome;
  }

  /** Servers before 7.1.9 discard key conflicts in silence. Reading the keys back names them. */
  async #findDiscarded(
    records: RecordList,
    suspects: number[],
    count: number,
    outcome: Outcome,
    inDoubt: boolean,
  ): Promise<boolean> {
    const presence = await this.#lookUp(pickRecords(records, suspects));
    if (!presence) return false;
    // A discarded row that equals the stored one cannot be told from a stored row, unless all were.
    const all = count === suspects.length && !inDoubt;
    const discarded = [...presence.keys()].filter((place) => all || presence[place] !== 'same');
    if (discarded.length !== count && !(inDoubt && discarded.length < count)) return false;
    for (const place of discarded) {
      outcome.rejected.set(
        suspects[place]!,
        presence[place] === 'missing' ? 'the server did not store it' : KEY_TAKEN,
      );
    }
    outcome.inserted += count - discarded.length;
    return true;
  }

  /** After a lost reply, a row may conflict with nothing but its own earlier try. */
  async #reclaimOwnRows(records: RecordList, outcome: Outcome): Promise<Outcome> {
    if (!this.#context.keys) return outcome;
    const suspects = [...outcome.rejected.keys()];
    const presence = await this.#lookUp(pickRecords(records, suspects));
    if (!presence) {
      const cause = new GPUdbError(
        'WRITE_FAILED',
        'A reply was lost, and the rows could not be read back.',
      );
      return {
        ...outcome,
        rejected: new Map(),
        failure: { cause, unwritten: [], uncertain: suspects },
      };
    }
    for (const [place, suspect] of suspects.entries()) {
      if (presence[place] === 'same' && outcome.rejected.delete(suspect)) outcome.inserted++;
    }
    return outcome;
  }

  async #lookUp(records: RecordList): Promise<Presence[] | undefined> {
    const { client, keys, options } = this.#context;
    try {
      return await keys?.lookUp(records, options.signal);
    } catch (error) {
      client.warn(`Could not read rows back to see whether they were stored: ${messageOf(error)}`);
      return undefined;
    }
  }
}

function nothing(): Outcome {
  return { inserted: 0, updated: 0, ignored: 0, rejected: new Map() };
}

function failed(cause: unknown, rows: { unwritten?: number[]; uncertain?: number[] }): Outcome {
  return { ...nothing(), failure: { cause, unwritten: [], uncertain: [], ...rows } };
}

function places({ count }: RecordList): number[] {
  return Array.from({ length: count }, (_, place) => place);
}

/** The records that a reply with status OK names as refused. */
function refusalsIn(info: Record<string, string>, count: number): Map<number, string> {
  const refusals = new Map<number, string>();
  for (const place of info.bad_record_indices?.match(/\d+/g) ?? [])
    refusals.set(Number(place), 'the server refused it');
  for (const [key, reason] of Object.entries(info)) {
    const place = /^error_(\d+)$/i.exec(key)?.[1];
    if (place !== undefined) refusals.set(Number(place), reason);
  }
  return new Map([...refusals].filter(([place]) => place < count).sort(([a], [b]) => a - b));
}
