import type { ColumnSpec } from '../../../records/table-schema.js';
import type { Row } from '../../rows/value.js';

/** What a statement that changes something reports. */
export interface Effect {
  /** The rows or the objects that it affected. */
  readonly count: number;
  /** The native endpoint that does the same work. */
  readonly endpoint: string;
  readonly warnings?: readonly string[];
}

/** The result of DESCRIBE or SHOW. */
export interface Report {
  readonly columns: readonly ColumnSpec[];
  readonly rows: readonly Row[];
}

export type Outcome = Effect | Report;
