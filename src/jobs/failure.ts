import { type ErrorCode, GPUdbError, messageOf } from '../errors.js';
import { isError } from '../util/realm.js';

const MAX_CAUSES = 5;

/** Any other line break in a stack belongs to a message, which may quote data. */
const STACK_LINE_BREAK = /\n(?= +at |Caused by: )/;

/** An error on its way out of a worker. */
export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly stack: string;
  /** Set for one of the package's own errors. */
  readonly code?: ErrorCode;
}

export function failureOf(error: unknown): Failure {
  // A writer's error wraps what the job's functions threw.
  if (
    error instanceof GPUdbError &&
    error.code === 'WRITE_FAILED' &&
    isError(error.cause) &&
    !(error.cause instanceof GPUdbError)
  )
    return failureOf(error.cause);
  const message = messageOf(error);
  const name = isError(error) ? error.name : 'Error';
  return {
    name,
    message,
    stack: stackOf(error),
    code: error instanceof GPUdbError ? error.code : undefined,
  };
}

/** With the stacks of its causes. */
function stackOf(error: unknown, depth = 0): string {
  if (!isError(error)) return String(error);
  const own = error.stack ?? error.message;
  return error.cause === undefined || depth === MAX_CAUSES
    ? own
    : `${own}\nCaused by: ${stackOf(error.cause, depth + 1)}`;
}

/** Our own errors keep their code. The job's show their stack. */
export function errorOf({ name, message, stack, code }: Failure): GPUdbError {
  const cause = Object.assign(new Error(message), { name, stack });
  const lines = `The job failed: ${code ? message : stack}`.split(code ? '\n' : STACK_LINE_BREAK);
  return new GPUdbError(code ?? 'JOB_FAILED', lines, { cause });
}
