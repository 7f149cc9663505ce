import { isDeepStrictEqual } from 'node:util';
import { show } from '../../errors.js';
import type { CheckSession } from './session.js';

/** Tries one thing on a server, and throws if it fails or gives a wrong answer. */
export interface Probe {
  /** Whether a user who may only read can run it. Default: false. */
  readonly isReadOnly?: boolean;
  /** It may resolve to a few words on what it found. */
  run(session: CheckSession): Promise<string | void>;
}

/** `what` names the answer, as in "the count of a filter". */
export function expectSame(what: string, actual: unknown, expected: unknown): void {
  if (isDeepStrictEqual(actual, expected)) return;
  throw new Error(`${what} is ${show(actual)}, and should be ${show(expected)}`);
}

/** For a request that the server must refuse. */
export async function expectFailure(what: string, work: Promise<unknown>): Promise<unknown> {
  const outcome = await work.then(
    () => undefined,
    (error: unknown) => ({ error }),
  );
  if (!outcome) throw new Error(`${what} was accepted`);
  return outcome.error;
}
