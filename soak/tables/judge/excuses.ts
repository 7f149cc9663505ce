import { EXCUSES as OF_STREAM_ROUNDS, type Excuses } from '../../oracle/excuses.js';

export const EXCUSES = {
  'uncertain row': OF_STREAM_ROUNDS['uncertain row'],
  'resent with atLeastOnce': OF_STREAM_ROUNDS['resent with atLeastOnce'],
  'failed read': OF_STREAM_ROUNDS['failed read'],
  'repeated by a query that failed':
    'The error may come only before the last page, and the rows that came before it may include repeats.',
  'resent while the table lost its key':
    "The write also fails in this way on any server if the table's key has changed and the writer relied on it, either to resend a request or to handle a key that repeats within a batch.",
  'upsert counted as its own conflict':
    "Rows that an upsert's first attempt stored count as updated or ignored.",
  'change that may have run':
    'If one fails, `mayHaveRun` on the error tells whether it may have taken effect all the same.',
} as const satisfies Excuses;

export type Excuse = keyof typeof EXCUSES;
