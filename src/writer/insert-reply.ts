// What a reply with status OK says of the records that it did not store.

import { stateIn } from '../client/server-states.js';
import { GPUdbRequestError } from '../errors.js';
import type { Reply } from '../wire/messages.js';
import type { RecordList } from '../wire/record-list.js';

/** A server that is asked for each record's error answers OK even when a rank has failed. */
export function throwIfInterrupted(reply: Reply<'/insert/records'>, records: RecordList): void {
  if (reply.count_inserted + reply.count_updated >= records.count) return;
  for (const text of new Set(Object.values(reply.info ?? {}))) {
    if (!stateIn(text, [records.bytes])?.transient) continue;
    const facts = { endpoint: '/insert/records', status: 200, mayHaveRun: true, transient: true };
    throw new GPUdbRequestError('SERVER_ERROR', `/insert/records (HTTP 200): ${text}`, facts);
  }
}

export function warningsIn(info: Record<string, string>): Set<string> {
  const entries = Object.entries(info).filter(([key]) => /^warning_/i.test(key));
  return new Set(entries.map(([, warning]) => warning));
}

/** The records that a reply with status OK names as refused. */
export function refusalsIn(info: Record<string, string>, count: number): Map<number, string> {
  const refusals = new Map<number, string>();
  for (const requestIndex of info.bad_record_indices?.match(/\d+/g) ?? [])
    refusals.set(Number(requestIndex), 'the server refused it');
  for (const [key, reason] of Object.entries(info)) {
    const requestIndex = /^error_(\d+)$/i.exec(key)?.[1];
    if (requestIndex !== undefined) refusals.set(Number(requestIndex), reason);
  }
  return new Map(
    [...refusals].filter(([requestIndex]) => requestIndex < count).sort(([a], [b]) => a - b),
  );
}
