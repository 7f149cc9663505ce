import { inspect } from 'node:util';
import { escapeLine } from './util/control-characters.js';
import { isError } from './util/realm.js';

/** What went wrong, for programs. Codes are stable; messages are for people and may change. */
export type ErrorCode =
  | 'ABORTED'
  | 'AMBIGUOUS_FILE'
  | 'AUTH_FAILED'
  | 'CLOSED'
  | 'CONNECTION_FAILED'
  | 'FILE_ERROR'
  | 'INVALID_ARGUMENT'
  | 'INVALID_CHECKPOINT'
  | 'INVALID_FILE'
  | 'INVALID_SETTING'
  | 'INVALID_VALUE'
  | 'JOB_FAILED'
  | 'LIMIT_EXCEEDED'
  | 'MISSING_DEPENDENCY'
  | 'PROTOCOL_ERROR'
  | 'ROW_REJECTED'
  | 'SCHEMA_MISMATCH'
  | 'SERVER_ERROR'
  | 'SQL_ERROR'
  | 'STREAM_GAP'
  | 'TABLE_CHANGED'
  | 'TABLE_NOT_FOUND'
  | 'TIMEOUT'
  | 'UNSUPPORTED'
  | 'WRITE_FAILED';

/** Why the server would not do something, in more detail than the code gives. */
export type ErrorReason = 'duplicate-key' | 'permission-denied' | 'not-found' | 'too-large';

// Not `ErrorOptions`, which a project that targets ES2021 does not have.
interface GPUdbErrorOptions {
  cause?: unknown;
  /** Default: the reason of `cause`, if that has one. */
  reason?: ErrorReason | undefined;
}

/** The base of every error that this package raises. */
export class GPUdbError extends Error {
  /** What went wrong. It is stable, unlike the message. */
  readonly code: ErrorCode;
  /** Why, where that is known. */
  declare readonly reason?: ErrorReason;

  /** Line breaks and control characters in `message` are escaped. An array gives several lines. */
  constructor(code: ErrorCode, message: string | readonly string[], options?: GPUdbErrorOptions) {
    super(escapeMessage(message, options?.cause), options);
    this.code = code;
    // Callers of cancellable APIs test for this name by convention.
    this.name = code === 'ABORTED' ? 'AbortError' : nameOf(new.target);
    const reason = options?.reason ?? impliedReason(code, options?.cause);
    if (reason) this.reason = reason;
  }
}

/** A message may quote any data, which must not forge a line of a log or steer a terminal. */
function escapeMessage(message: string | readonly string[], cause: unknown): string {
  // A cause of our own is escaped already, so it keeps its lines. Its full stop may have been cut.
  const quoted = cause instanceof GPUdbError ? cause.message.replace(/\.$/, '') : '';
  const escape = (line: string): string =>
    quoted.includes('\n') ? line.split(quoted).map(escapeLine).join(quoted) : escapeLine(line);
  return [message ?? ''].flat().map(String).map(escape).join('\n');
}

/** Our own names are spelled out, because a minifier renames classes. */
function nameOf(type: { readonly name: string }): string {
  if (type === GPUdbError) return 'GPUdbError';
  if (type === GPUdbRequestError) return 'GPUdbRequestError';
  return type === GPUdbWriteError ? 'GPUdbWriteError' : type.name;
}

function impliedReason(code: ErrorCode, cause: unknown): ErrorReason | undefined {
  if (code === 'TABLE_NOT_FOUND') return 'not-found';
  // The cause of an abort is whatever the caller gave to its signal.
  return code !== 'ABORTED' && cause instanceof GPUdbError ? cause.reason : undefined;
}

/** One request to the server failed. */
export class GPUdbRequestError extends GPUdbError {
  /** Such as `/insert/records`. */
  readonly endpoint: string;
  /** The HTTP status, if a reply arrived. */
  readonly status: number | undefined;
  /** Whether the server may have carried out the request all the same. */
  readonly mayHaveRun: boolean;
  /** Whether the same request could succeed later. */
  readonly transient: boolean;

  constructor(
    code: ErrorCode,
    message: string,
    facts: { endpoint: string; status?: number; mayHaveRun: boolean; transient: boolean },
    options?: GPUdbErrorOptions,
  ) {
    super(code, message, options);
    this.endpoint = facts.endpoint;
    this.status = facts.status;
    this.mayHaveRun = facts.mayHaveRun;
    this.transient = facts.transient;
  }
}

/** A write stopped early. Every row that the writer took is counted or listed here. */
export class GPUdbWriteError<T = unknown> extends GPUdbError {
  /** How many rows the server acknowledged as inserted or updated. */
  readonly written: number;
  /** The rows that surely were not stored, in the order given. They can be written again. */
  declare readonly unwritten: readonly T[];
  /** The rows that may or may not have been stored, in the order given. */
  declare readonly uncertain: readonly T[];

  constructor(
    code: ErrorCode,
    message: string,
    rows: { written: number; unwritten: readonly T[]; uncertain: readonly T[] },
    options?: GPUdbErrorOptions,
  ) {
    super(code, message, options);
    this.written = rows.written;
    // Not enumerable, so that logging the error does not print thousands of a user's rows.
    Object.defineProperties(this, {
      unwritten: { value: rows.unwritten },
      uncertain: { value: rows.uncertain },
    });
  }
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return isError(error) ? error.message : String(error);
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is GPUdbError {
  return error instanceof GPUdbError && codes.includes(error.code);
}

export function abortError(signal: AbortSignal): GPUdbError {
  return new GPUdbError('ABORTED', 'The operation was aborted.', { cause: signal.reason });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** A value as a message shows it: short, on one line, and safe for a terminal. */
export function show(value: unknown): string {
  const shown = inspect(value, {
    depth: 0,
    maxStringLength: 60,
    maxArrayLength: 5,
    breakLength: Infinity,
  });
  return escapeLine(shown);
}

/** Returns `value` if it is a whole number of at least `min`. */
export function requireInteger(name: string, value: unknown, min: number): number {
  if (Number.isSafeInteger(value) && (value as number) >= min) return value as number;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `${name} must be a whole number of at least ${min}, not ${show(value)}.`,
  );
}

/**
 * For `import(name).catch(...)`: says who needs an optional package and how to get it. With
 * the `catch` right on the import, a bundler accepts that the package is absent.
 */
export function missingPackage(user: string, name: string): (cause: unknown) => never {
  return (cause) => {
    throw new GPUdbError(
      'MISSING_DEPENDENCY',
      `${user} needs ${name}, which did not load. Run \`npm install ${name}\`.`,
      { cause },
    );
  };
}
