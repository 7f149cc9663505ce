import { type ErrorCode, GPUdbError, messageOf } from '../errors.js';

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
    error.cause instanceof Error &&
    !(error.cause instanceof GPUdbError)
  )
    return failureOf(error.cause);
  const message = messageOf(error);
  const { name = 'Error', stack = message } = error instanceof Error ? error : {};
  return { name, message, stack, code: error instanceof GPUdbError ? error.code : undefined };
}

/** Our own errors keep their code. The job's show their stack. */
export function errorOf({ name, message, stack, code }: Failure): GPUdbError {
  const cause = Object.assign(new Error(message), { name, stack });
  return new GPUdbError(code ?? 'JOB_FAILED', `The job failed: ${code ? message : stack}`, {
    cause,
  });
}
