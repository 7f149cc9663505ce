// A standby may lag, so a read goes on there only if it holds the rows that the read began with.
import { type Client, isRefusal } from '../client/client.js';
import { ringAddresses } from '../client/ha-ring.js';
import type { ServerInfo } from '../client/server-info.js';
import { GPUdbError } from '../errors.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { decodeResult } from '../wire/result-decoder.js';
import { isSafeToCut } from './cut-columns.js';
import { callNotingCluster, type FromCluster, pageRequest, type Selection } from './pager.js';

/** A prime that keeps the sum over billions of rows exact, even in a double. */
const MODULUS = 1_000_003;

/** What a selection held on one cluster, in plain data. */
export interface Baseline extends Selection, FromCluster {
  readonly rows: number;
  /** An aggregate over the keys, which also shows as many deletes as inserts. */
  readonly checksum?: { readonly expression: string; readonly value: string };
}

/** Keeps one read from taking rows from a cluster that differs from its baseline. */
export class FailoverCheck {
  readonly baseline: Baseline;
  readonly #client: Client;
  readonly #signal: AbortSignal;
  readonly #trusted: Set<string>;
  #checking: Promise<void> | undefined;

  constructor(client: Client, baseline: Baseline, signal: AbortSignal) {
    this.baseline = baseline;
    this.#client = client;
    this.#signal = signal;
    this.#trusted = new Set([baseline.cluster]);
  }

  /**
   * Gives the result of `work` once it comes from a trusted cluster. A result that came before its
   * cluster was checked is discarded, because the cluster may have caught up in between.
   */
  async run<R extends FromCluster & Partial<AsyncDisposable>>(work: () => Promise<R>): Promise<R> {
    for (;;) {
      const trusted = [...this.#trusted];
      const result = await work();
      if (trusted.includes(result.cluster)) return result;
      await result[Symbol.asyncDispose]?.();
      if (!this.#trusted.has(result.cluster)) await (this.#checking ??= this.#check());
    }
  }

  async #check(): Promise<void> {
    const { from, cluster, rows, checksum } = this.baseline;
    const now = await measure(this.#client, this.baseline, checksum?.expression, this.#signal);
    const isSame = now.rows === rows && now.checksum?.value === checksum?.value;
    if (!isSame && !this.#trusted.has(now.cluster)) {
      const difference = now.rows === rows ? 'other rows' : `${now.rows} of them`;
      throw new GPUdbError(
        'TABLE_CHANGED',
        `The read of ${from} began with ${rows} rows on ${cluster}, and failed over to ${now.cluster}, ` +
          `which has ${difference}. That cluster lags, or the table was written to. Read it again.`,
      );
    }
    this.#trusted.add(now.cluster);
    this.#checking = undefined;
  }
}

export function canFailOver({ config }: Client, server: ServerInfo): boolean {
  const ring = config.discoverRing ? ringAddresses(server, config) : [];
  return config.urls.length > 1 || ring.some((url) => url !== config.urls[0]);
}

/** Counts a selection, with a checksum of `key` where the server can make one. It takes one scan. */
export async function takeBaseline(
  client: Client,
  server: ServerInfo,
  selection: Selection,
  key: readonly ColumnSpec[],
  signal: AbortSignal,
): Promise<Baseline> {
  const hashes = key.filter(isSafeToCut).map(({ name }) => `MOD(HASH(${name}), ${MODULUS})`);
  try {
    if (hashes.length > 0 && server.has('the HASH function')) {
      // A product ties the columns of one key together, which a sum would not.
      const mixed = hashes.reduce((sum, hash) => `MOD((${sum} + 1) * (${hash} + 2), ${MODULUS})`);
      return await measure(client, selection, `sum(${mixed})`, signal);
    }
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
  return await measure(client, selection, undefined, signal);
}

async function measure(
  client: Client,
  { from, where }: Selection,
  expression: string | undefined,
  signal: AbortSignal,
): Promise<Baseline> {
  const request = pageRequest({ from, where, limit: 1 });
  if (expression === undefined) {
    const page = await callNotingCluster(client, '/get/records', request, signal);
    return { from, where, cluster: page.cluster, rows: page.total_number_of_records };
  }
  const aggregate = { ...request, column_names: ['count(*)', expression] };
  const reply = await callNotingCluster(client, '/aggregate/groupby', aggregate, signal, {
    costly: true,
  });
  const [row = {}] = decodeResult(reply.response_schema_str, reply.binary_encoded_response);
  const [rows = 0, sum] = Object.values(row) as (number | bigint | null)[];
  const checksum = { expression, value: String(sum ?? 0) };
  return { from, where, cluster: reply.cluster, rows: Number(rows), checksum };
}
