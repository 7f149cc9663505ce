import type { Client } from '../client/client.js';
import { type RecordList, recordSlicer } from '../wire/record-list.js';
import {
  callNotingCluster,
  extentOf,
  type FromCluster,
  type PageExtent,
  type PageQuery,
  pageRequest,
} from './pager.js';

/** One reply of `/get/records`, still encoded. */
export interface RecordPage extends PageExtent, FromCluster {
  readonly records: RecordList;
  /** The Avro schema of the records. */
  readonly definition: string;
  readonly typeId: string;
  readonly slice: (start: number, end: number) => RecordList;
  readonly fingerprint: (start: number, end: number) => Buffer;
}

export async function fetchRecords(
  client: Client,
  query: PageQuery,
  signal: AbortSignal | undefined,
): Promise<RecordPage> {
  const limited = client.withReplyLimit(query.maxBytes);
  const reply = await callNotingCluster(limited, '/get/records', pageRequest(query), signal);
  const records = reply.records_binary;
  const slice = recordSlicer(records);
  return {
    ...extentOf(query, records.count, reply),
    cluster: reply.cluster,
    records,
    definition: reply.type_schema,
    typeId: reply.type_name,
    slice,
    // Copied, because the reply's memory is reused.
    fingerprint: (start, end) => Buffer.from(slice(start, end).bytes),
  };
}
