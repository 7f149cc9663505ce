import { GPUdbError, GPUdbRequestError, GPUdbWriteError } from 'gpudb-connector';
import type { Row } from './model.js';
import type { Failure } from './step.js';

/** Anything but a `GPUdbError` is thrown again, and crashes the round. */
export function failureOf(error: unknown): Failure {
  if (!(error instanceof GPUdbError)) throw error;
  const { code, message } = error;
  if (error instanceof GPUdbRequestError) return { code, message, mayHaveRun: error.mayHaveRun };
  if (!(error instanceof GPUdbWriteError)) return { code, message };
  const serials = (rows: readonly unknown[]): number[] => rows.map((row) => (row as Row).serial);
  const { written, unwritten, uncertain } = error;
  return {
    code,
    message,
    write: { written, unwritten: serials(unwritten), uncertain: serials(uncertain) },
  };
}
