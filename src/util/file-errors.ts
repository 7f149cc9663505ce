import { getSystemErrorMap } from 'node:util';
import { type ErrorCode, GPUdbError, messageOf } from '../errors.js';

/** A fault at one line of a file. */
export function lineError(
  name: string,
  line: number,
  problem: string,
  code: ErrorCode = 'INVALID_FILE',
): GPUdbError {
  return new GPUdbError(code, `${name}, line ${line}: ${problem.replace(/\.$/, '')}.`);
}

/** Puts a failure of the file system or of zlib into words. Our own errors pass through. */
export function fileError(verb: 'read' | 'write', name: string, cause: unknown): GPUdbError {
  if (cause instanceof GPUdbError) return cause;
  const { code, errno = 0 } = cause as NodeJS.ErrnoException;
  if (String(code).startsWith('Z_')) {
    const message = `${name} is a damaged or cut-off gzip file (${messageOf(cause)}). Copy it again.`;
    return new GPUdbError('INVALID_FILE', message, { cause });
  }
  const reason = getSystemErrorMap().get(errno)?.[1] ?? messageOf(cause);
  return new GPUdbError('FILE_ERROR', `Cannot ${verb} ${name}: ${reason}.`, { cause });
}
