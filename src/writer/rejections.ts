// The writer's own words for why a row was rejected, and the `error.reason` that each stands for.
import type { ErrorReason } from '../errors.js';

export const KEY_TAKEN = 'the table already has a row with this primary key';
export const KEY_REPEATED = 'an earlier row has the same primary key';
const TOO_LARGE = ' bytes are too many for one request (HTTP 413)';

export function tooLargeReason(bytes: number): string {
  return `its ${bytes}${TOO_LARGE}`;
}

export function errorReasonOf(rejection: string): ErrorReason | undefined {
  if (rejection === KEY_TAKEN || rejection === KEY_REPEATED) return 'duplicate-key';
  return rejection.endsWith(TOO_LARGE) ? 'too-large' : undefined;
}
