// Inserts that none of the writer's safeguards stands behind.
import { GPUdbRequestError } from '../../../errors.js';
import { type Reply, writeFields } from '../../../wire/messages.js';
import { joinRecords } from '../../../wire/record-list.js';
import { type CheckSession, KEY_COLUMN, type Scratch, Skipped } from '../session.js';

export const LABEL_COLUMNS = { id: KEY_COLUMN, label: { type: 'char4' } } as const;

export type Labelled = Readonly<{ id: number; label: string }>;

/** There are enough of them to reach several ranks. */
export function labelled(label: string, count = 20): Labelled[] {
  return Array.from({ length: count }, (_, id) => ({ id, label }));
}

/** Sends each row's integers and strings in the order of its fields. `url` names a worker. */
export function plainInsert(
  { client, signal }: CheckSession,
  { name }: Scratch,
  rows: readonly Readonly<Record<string, number | string>>[],
  options: Record<string, string> = {},
  url?: string,
): Promise<Reply<'/insert/records'>> {
  const records = rows.map((row) => {
    const fields = Object.entries(row).map(
      ([field, value]) => [field, typeof value === 'number' ? 'long' : 'string'] as const,
    );
    return Buffer.concat(writeFields(Object.fromEntries(fields), row));
  });
  const list = joinRecords(records);
  const request = { table_name: name, list, list_str: [], list_encoding: 'binary', options };
  return client.send('/insert/records', request, signal, url);
}

/** Whether the server refuses a request, in words that mean that it stored nothing. */
export async function isRefused(request: Promise<unknown>): Promise<boolean> {
  try {
    await request;
    return false;
  } catch (error) {
    if (!(error instanceof GPUdbRequestError) || error.code !== 'SERVER_ERROR') throw error;
    if (error.mayHaveRun || error.transient) throw new Skipped(error.message);
    return true;
  }
}

export async function storedRows({ table }: Scratch): Promise<object[]> {
  const rows = await table.read().collect();
  return rows.map((row) => ({ ...row })).sort((a, b) => Number(a.id) - Number(b.id));
}
