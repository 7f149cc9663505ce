import { GPUdbError } from '../errors.js';

/** Whether JavaScript refused to make a string, because it would be too long. */
export function isStringTooLong(error: unknown): boolean {
  const { code, message } = Object(error) as NodeJS.ErrnoException;
  return code === 'ERR_STRING_TOO_LONG' || message === 'Invalid string length';
}

/** Names the limit where a row's text outgrew a string. Other errors pass through. */
export function withSizeLimit(error: unknown): unknown {
  if (!isStringTooLong(error)) return error;
  return new GPUdbError(
    'LIMIT_EXCEEDED',
    'The text of one row is longer than the 512 MiB that a string can hold. Leave out its largest column.',
    { cause: error },
  );
}
