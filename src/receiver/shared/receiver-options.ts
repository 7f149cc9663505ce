import { CLIENT_OPTIONS, type ClientOptions } from '../../client/client-options.js';
import { GPUdbError, requireInteger, show } from '../../errors.js';
import { checkOptions } from '../../util/options.js';
import { checkExpression } from '../../wire/expression.js';

/** A value of `cursorColumn`. A timestamp is epoch milliseconds. */
export type Cursor = bigint | number | string;

/** Why inserts may have been missed. */
export type GapReason =
  | 'disconnected'
  | 'monitor-cleared'
  | 'table-altered'
  | 'table-dropped'
  | 'overflow'
  | 'restart'
  | 'out-of-order'
  | 'stopped';

/** A span in which inserts may have been missed. */
export interface Gap {
  /** What caused the gap. */
  readonly reason: GapReason;
  /** Every insert that was acknowledged before this time has arrived, or lies in an earlier gap. */
  readonly since: Date;
  /** Whether the receiver will read the missed inserts from the table, by `cursorColumn`. */
  readonly willFill: boolean;
}

/** The options of `GPUdbReceiver`. */
export interface ReceiverOptions extends ClientOptions {
  /** Default: `gpudb.table`. */
  table?: string;
  /** Only inserts that match are sent. Needs GPUdb 7.1.5. */
  expression?: string;
  /** A column whose values are unique and increase with each insert. Gaps are filled by it. */
  cursorColumn?: string;
  /** Where to start: anything but `'now'`, the default, needs `cursorColumn`. A cursor's own row is left out. */
  from?: 'now' | 'beginning' | Exclude<Cursor, string> | Date | (string & {});
  /** By how many rows an insert may be overtaken by ones with greater cursors. Default: 100,000. */
  reorderRows?: number;
  /** Told of each possible gap. Default: none, and a gap that cannot be filled ends the stream with an error. */
  onGap?: (gap: Gap) => unknown;
  /** Told how many rows each update changed. Needs GPUdb 7.0.5. */
  onUpdate?: (count: number) => unknown;
  /** Told how many rows each delete removed. Needs GPUdb 7.0.5. */
  onDelete?: (count: number) => unknown;
  /** How many bytes of inserts may wait for the consumer. More are a gap. Default: 64 MiB. */
  maxBufferBytes?: number;
  /** How often the monitor and the connection are checked, in milliseconds. Default: 2000. */
  checkIntervalMs?: number;
  /** Whether ZMQ heartbeats watch for a dead connection. Default: true from GPUdb 7.0. */
  heartbeat?: boolean;
  /**
   * The name of the table monitor, so that a restart reuses the one that a killed process left. Only
   * one receiver at a time may use a name. Needs GPUdb 7.1.5. Default: a new, unique name.
   */
  monitorId?: string;
  /** Whether `start`, `stop` and backfills prove that the stream is live with a row in a temporary table. Default: true. */
  probe?: boolean;
}

export type ResolvedOptions = ReceiverOptions &
  Required<
    Pick<
      ReceiverOptions,
      'table' | 'expression' | 'from' | 'reorderRows' | 'maxBufferBytes' | 'checkIntervalMs'
    >
  >;

const MONITOR_NAME = /^(\w[\w-]*\.)?\w[\w-]{0,190}$/;

export const RECEIVER_OPTIONS = [
  ...CLIENT_OPTIONS,
  ...[
    'table',
    'expression',
    'cursorColumn',
    'from',
    'reorderRows',
    'onGap',
    'onUpdate',
    'onDelete',
  ],
  ...['maxBufferBytes', 'checkIntervalMs', 'heartbeat', 'probe', 'monitorId'],
];

export function resolveOptions(options: ReceiverOptions, table: string): ResolvedOptions {
  checkOptions(options, RECEIVER_OPTIONS);
  const from = options.from ?? 'now';
  if (from !== 'now' && options.cursorColumn === undefined) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      '`from` needs a cursorColumn, by which to read the table.',
    );
  }
  const { monitorId } = options;
  if (monitorId !== undefined && !(typeof monitorId === 'string' && MONITOR_NAME.test(monitorId))) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `${show(monitorId)} is not a valid monitorId. Use letters, digits, _ and -, after a schema and a dot if you like.`,
    );
  }
  return {
    ...options,
    table,
    from,
    expression: checkExpression(options.expression),
    reorderRows: requireInteger('reorderRows', options.reorderRows ?? 100_000, 1),
    maxBufferBytes: requireInteger('maxBufferBytes', options.maxBufferBytes ?? 64 * 2 ** 20, 1),
    checkIntervalMs: requireInteger('checkIntervalMs', options.checkIntervalMs ?? 2000, 1),
  };
}
