import type { Database, DatabaseTable, Settings } from 'gpudb-connector';
import type { RigProcess } from '../rig/main.js';
import type { Observation } from '../rig/table-rig.js';
import type { Choices } from './choices.js';
import type { Excuse } from './judge/excuses.js';
import type { Retypable, Row, SomeColumns, Table } from './model.js';

/** A `GPUdbError` as plain data. A write's rows are given by their serials. */
export interface Failure {
  readonly code: string;
  readonly message: string;
  readonly mayHaveRun?: boolean;
  readonly write?: { written: number; unwritten: number[]; uncertain: number[] };
}

/** One call, and all that the judge knows of it. */
export interface Step<Input = unknown, Result = unknown> extends Observation {
  readonly before: Table;
  readonly input: Input;
  /** Undefined if the call failed. */
  readonly result?: Result;
  readonly failure?: Failure;
  /** The rows that a read gave, even if it failed afterwards. */
  readonly delivered: readonly SomeColumns[];
  /** Whether the connection sent a request again. */
  readonly retried?: boolean;
  /** Whether the caller overwrote its arguments as soon as it had made the call. */
  readonly overwritten?: boolean;
  /** The columns of the call's `where` whose types were changed earlier in the round. */
  readonly retyped?: readonly Retypable[];
}

/** Takes what a judge finds. */
export interface Report {
  breach(what: string, row?: SomeColumns): void;
  excuse(name: Excuse, rows: readonly SomeColumns[]): void;
}

export type Judge<Input, Result> = (step: Step<Input, Result>, report: Report) => void;

/** What an operation can use. */
export interface Context {
  readonly db: Database;
  readonly table: DatabaseTable<Row>;
  readonly settings: Settings;
  /** To be passed to the call. */
  readonly options: { readonly signal: AbortSignal | undefined };
  /** Takes a read's rows one by one. A disturbance may come after the first. */
  readonly deliver: (rows: AsyncIterable<SomeColumns>) => Promise<void>;
  readonly rig: RigProcess;
  /** For files. It is removed after the round. */
  readonly folder: string;
}

export interface Operation<Input = unknown, Result = unknown> {
  /** Makes up the arguments. */
  choose(choices: Choices): Input;
  /** Makes the call. It must hand over its Dates, Buffers and arrays before its first `await`. */
  run(context: Context, input: Input): Promise<Result>;
  /** Holds the outcome, and the table afterwards, against the model. */
  expect(step: Step<Input, Result>, report: Report): void;
  /** Tells a success where that takes more than to resolve. */
  succeeded?(result: Result): boolean;
  /** Whether the table must have a primary key. */
  readonly needsKey?: boolean;
  /** Whether it calls `deliver`, and changes nothing. */
  readonly isRead?: boolean;
  /** Whether it brings about its own disturbances, and is to be spared others. */
  readonly disturbsItself?: boolean;
}
