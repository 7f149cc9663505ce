/**
 * By name, the sentence of docs/guarantees.md that lets the judge pass rows which it would refuse.
 * Each kind of round exports its own as `EXCUSES` from an excuses.ts, where a test finds them.
 */
export type Excuses<Name extends string = string> = Readonly<Record<Name, string>>;

export const EXCUSES = {
  'uncertain row': 'An _uncertain_ row may have been.',
  'resent with atLeastOnce': 'With `atLeastOnce` they are sent again, and may be stored twice.',
  'reported gap':
    'A gap that cannot be filled is _reported_: it is passed to `onGap`, or thrown as an error if you gave no `onGap`.',
} as const satisfies Excuses;

export type Excuse = keyof typeof EXCUSES;
