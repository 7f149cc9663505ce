// What the benchmark's processes agree on. They talk in lines of JSON on standard input and output.
import { createInterface } from 'node:readline';
import type { TableKind } from './tables.js';

/** The connector's defaults, which every peer gets too. */
export const BATCH_ROWS = 10_000;
export const IN_FLIGHT = 4;

export interface ServerAddresses {
  readonly url: string;
  /** A head node with four workers. */
  readonly clusterUrl: string;
  readonly streamUrl: string;
}

/** A peer's one argument. It then does one run for each line that it reads. */
export interface Job extends ServerAddresses {
  readonly peer: string;
  /** To `iterate` is to read through a vendor's SQL iterator. */
  readonly task: 'read' | 'iterate' | 'write' | 'receive' | 'copy' | 'store';
  readonly kind: TableKind;
  readonly table: string;
  readonly rowCount: number;
  /** How inserts are sent. Default: as the client comes. */
  readonly compression?: 'snappy' | 'none';
}

export interface RunResult {
  readonly seconds: number;
  /** The sum of the values that a reader touched, or the count of rows that a writer sent. */
  readonly checksum: number;
  readonly peakBytes: number;
}

export function pageOffsets(rowCount: number): number[] {
  return Array.from({ length: Math.ceil(rowCount / BATCH_ROWS) }, (_, page) => page * BATCH_ROWS);
}

/** One run, which resolves to its checksum. It may call `startClock` to leave its set-up out. */
export type Run = (startClock: () => void) => Promise<number>;

/** Makes this process a contender: it does one run for each line that it reads. */
export function answerRuns(run: Run): void {
  const measure = async (): Promise<void> => {
    let start = performance.now();
    const checksum = await run(() => (start = performance.now()));
    const seconds = (performance.now() - start) / 1000;
    const result: RunResult = {
      seconds,
      checksum,
      peakBytes: process.resourceUsage().maxRSS * 1024,
    };
    console.log(JSON.stringify(result));
  };
  createInterface({ input: process.stdin })
    .on('close', () => process.exit())
    .on('line', () => void measure());
}
