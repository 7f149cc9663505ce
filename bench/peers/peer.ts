import http from 'node:http';
import axios from 'axios';
import type { Row } from 'gpudb-connector';
import pLimit from 'p-limit';
import { IN_FLIGHT, type Job, pageOffsets, type Run } from '../protocol.js';
import { isText, TABLES } from '../tables.js';

/** For each task that a peer can do: the preparation, which is not timed. */
export type Peer = Partial<Record<Job['task'], (job: Job) => Run | Promise<Run>>>;

/** Reads every value of a row, so that no reader gains by decoding lazily. */
export function toucher({ kind }: Job): (row: Row) => number {
  if (kind !== 'wide') return touchTrip as (row: Row) => number;
  const terms = Object.entries(TABLES.wide.columns).map(([name, column]) =>
    isText(column) ? `row.${name}.length` : `row.${name}`,
  );
  // A loop over 50 names would cost more than decoding them.
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return new Function('row', `return ${terms.join(' + ')};`) as (row: Row) => number;
}

function touchTrip(
  row: Row &
    Record<'vendor' | 'note', string> &
    Record<'lon' | 'lat' | 'passengers' | 'fare', number>,
): number {
  const numbers =
    Number(row.id) +
    Number(row.ts) +
    row.lon +
    row.lat +
    row.passengers +
    row.fare +
    Number(row.tip);
  return numbers + row.vendor.length + row.note.length;
}

/** Runs `task` for every page, as many at once as the connector does, and adds up the results. */
export async function sumOverPages(
  { rowCount }: Job,
  task: (offset: number) => Promise<number>,
): Promise<number> {
  return (await pLimit(IN_FLIGHT).map(pageOffsets(rowCount), task)).reduce(
    (sum, part) => sum + part,
    0,
  );
}

export const httpAgent = new http.Agent({ keepAlive: true });

/** axios at its fastest: without the redirect layer, which copies every body. */
export const httpClient = axios.create({
  httpAgent,
  proxy: false,
  maxRedirects: 0,
  maxBodyLength: -1,
});

export async function startPublishing({ url, table }: Job): Promise<void> {
  await httpClient.get(`${url}/publish/${table}`);
}
