import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../random.js';
import type { Status } from './toot.js';

export const LANGUAGES = 'en ja de fr es nl it pt zh sv fi pl ru ko ca tr cs da'.split(' ');
const HASHTAGS =
  'news art music linux photography books cats science rain coffee chess birds'.split(' ');
const USERS = Array.from({ length: 300 }, (_, number) => `user${number}@example.org`);
const FIRST_ID = 2n ** 57n;

export const SECONDS = 120;
const PER_SECOND = 50;

/** Two minutes of a busy instance, `speed` times as fast. */
export async function* generatedStatuses(
  speed: number,
  signal: AbortSignal,
): AsyncGenerator<Status> {
  const random = new Random(7);
  for (let count = 0; count < SECONDS * PER_SECOND && !signal.aborted; count++) {
    if (count % PER_SECOND === 0) await sleep(1000 / speed);
    yield {
      id: String(FIRST_ID + BigInt(count)),
      language: random.below(20) === 0 ? null : random.pick(LANGUAGES),
      account: { acct: random.pick(USERS) },
      tags: Array.from({ length: random.below(8) === 0 ? 2 : 0 }, () => ({
        name: random.pick(HASHTAGS),
      })),
    };
  }
}
