/**
 * By name, the sentence of docs/guarantees.md that lets the judge pass rows which it would refuse.
 * Each kind of round exports its own as `EXCUSES` from an excuses.ts, where a test finds them.
 */
export type Excuses<Name extends string = string> = Readonly<Record<Name, string>>;

export const EXCUSES = {
  'uncertain row': 'An _uncertain_ row may have been.',
  'resent with atLeastOnce': 'With `atLeastOnce` they are sent again, and may be stored twice.',
  'another row won its key':
    "Of the rows with one key, the last wins with `onConflict: 'update'`, and the first with `'ignore'`.",
  'upsert landed late':
    'An upsert that timed out can therefore land much later, and overwrite a newer value for its key.',
  'rejected row landed in a new table':
    'If the table has been recreated by then, a late request stores its rows there, even those that were rejected.',
  'misplaced and uncertain': 'Their values may be in the wrong columns.',
  'misplaced by a late request':
    'A request that was given up and sent again may still land after its rows were counted, in a table whose columns have moved since.',
  'misplaced by an undone change':
    "And a change that is undone before the writer's next check is not seen.",

  'failed read': 'A read that fails may lack any row, but has repeated and changed none.',

  'reported gap':
    'A gap that cannot be filled is _reported_: it is passed to `onGap`, or thrown as an error if you gave no `onGap`.',
  'warned of a gap':
    'A possible loss that reaches neither `onGap` nor an error goes to the `logger`, or else to `process.emitWarning` as a `GPUdbWarning`, which names the table and says since when.',
  'not reached before an error':
    'An error, even `ABORTED`, accounts only for the inserts that your loop had not reached.',
  'overtaken, and not reached before an error':
    'An insert that was overtaken by a greater cursor, and that your loop had not reached, lies below `receiver.cursor`.',
  'updated before a fill': 'A row that was updated before a fill arrives with its new values.',
  'deleted before a fill': 'A row that was deleted before a fill does not arrive.',
  'repeated from a new table':
    'If a table is recreated just while a gap is being filled from it, some of its rows may arrive twice, after the report.',
  'repeated after a crash': 'After a crash, its outputs get the rows since the last save again.',
} as const satisfies Excuses;

export type Excuse = keyof typeof EXCUSES;
