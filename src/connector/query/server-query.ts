import type { Client } from '../../client/client.js';
import { outlasting } from '../../client/signals.js';
import { dropTemporary, scratchName, TTL_MINUTES } from '../../client/temporaries.js';
import type { Source } from '../../dataset/source.js';
import { GPUdbError, show } from '../../errors.js';
import type { Row } from '../../records/record-object.js';
import type { Reply } from '../../wire/messages.js';
import { NO_RECORDS } from '../../wire/record-list.js';
import { decodeResult } from '../../wire/result-decoder.js';
import { checkOptions } from '../options.js';

const ONLY_READS = /^[\s(]*(select|with|values|show|describe|explain)\b/i;

export interface QueryOptions {
  signal?: AbortSignal;
}

/** A statement as the source of a dataset. `readerSignal` serves where the options bring none. */
export function querySource<T>(
  client: Client,
  sql: string,
  options: QueryOptions,
  readerSignal: AbortSignal | undefined,
): Source<T, number> {
  checkOptions(options, ['signal']);
  if (typeof sql !== 'string' || sql.trim() === '')
    throw new GPUdbError('INVALID_ARGUMENT', `Expected SQL, not ${show(sql)}.`);
  return {
    signal: options.signal ?? readerSignal,
    plan: () => [0],
    read: (_, signal) => queryServer(client, sql, signal) as AsyncIterable<T[]>,
  };
}

/** The rows of a statement that the server runs. Its pages come from one stored result. */
async function* queryServer(
  client: Client,
  statement: string,
  signal: AbortSignal,
): AsyncGenerator<Row[]> {
  (await client.server(signal)).require('SQL');
  const leftovers = new Set<string>();
  const repeatable = ONLY_READS.test(statement);
  using patient = outlasting(signal);

  const fetch = async (offset: number, paging_table?: string): Promise<Reply<'/execute/sql'>> => {
    const options = { paging_table_ttl: TTL_MINUTES, ...(paging_table && { paging_table }) };
    const request = {
      statement,
      offset,
      limit: client.config.readSize,
      encoding: 'binary',
      request_schema_str: '',
      data: NO_RECORDS,
      options,
    };
    const reply = await client.retry(
      () => client.send('/execute/sql', request, patient.signal),
      signal,
      (error) => repeatable || !error.mayHaveRun,
    );
    for (const name of [reply.paging_table, ...(reply.info?.result_table_list?.split(',') ?? [])])
      if (name.trim() !== '') leftovers.add(name.trim());
    return reply;
  };

  try {
    let page = await fetch(0);
    // Some servers store the result only under a name that they are given.
    if (page.has_more_records && !page.paging_table && repeatable)
      page = await fetch(0, scratchName());
    const { paging_table, total_number_of_records: total } = page;
    if (page.has_more_records && !paging_table) {
      throw new GPUdbError(
        'UNSUPPORTED',
        `The server would run the query anew for each page, which can lose rows. Raise gpudb.read.size to its ${total} rows.`,
      );
    }
    for (let offset = 0; ;) {
      const fetchedAt = Date.now();
      const hasResult = page.binary_encoded_response.length > 0;
      const rows = hasResult
        ? decodeResult(page.response_schema_str, page.binary_encoded_response)
        : [];
      yield rows;
      if (!page.has_more_records) return;
      if (rows.length === 0)
        throw new GPUdbError(
          'PROTOCOL_ERROR',
          'The server sent an empty page and says that rows follow.',
        );
      page = await fetch((offset += rows.length), paging_table);
      // The server makes an expired result anew, without a word.
      if (
        page.total_number_of_records !== total ||
        Date.now() - fetchedAt > Number(TTL_MINUTES) * 60_000
      )
        throw new GPUdbError(
          'TABLE_CHANGED',
          'The stored result of the query expired or changed while it was read.',
        );
    }
  } finally {
    for (const name of leftovers) await dropTemporary(client, name);
  }
}
