import { HttpError } from '../http-error.js';
import { refusal } from '../refusal.js';
import type { Database } from '../storage/database.js';

/** How often a cancelled job is interrupted, since DuckDB forgets an interrupt between statements. */
const INTERRUPT_MS = 10;

export interface JobRequest {
  readonly endpoint: string;
  readonly user: string;
  readonly address: string;
  /** The statement of a SQL request, and otherwise empty. */
  readonly queryText: string;
}

export interface Job extends JobRequest {
  readonly id: number;
  readonly receivedAt: number;
  /** Answers the request with an error. */
  readonly fail: (error: unknown) => void;
  isRunning: boolean;
  /** Whether it has begun to write records, which GPUdb never interrupts. */
  isWriting?: boolean;
  /** What it fails with, once it has been cancelled. */
  cancellation?: Error;
}

/** Runs requests one at a time, so each is atomic and monitors publish in commit order. */
export class Jobs {
  readonly #database: Database;
  readonly #jobs = new Map<number, Job>();
  #queue: Promise<unknown> = Promise.resolve();
  #lastId = 0;
  #interrupter: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(database: Database) {
    this.#database = database;
  }

  /** The running job and the waiting ones, oldest first. */
  all(): Job[] {
    return [...this.#jobs.values()];
  }

  run<T>(request: JobRequest, work: () => Promise<T>): Promise<T> {
    if (this.#stopped) return Promise.reject(exiting());
    return new Promise((resolve, fail) => {
      const id = ++this.#lastId;
      const job: Job = { ...request, id, receivedAt: Date.now(), fail, isRunning: false };
      this.#jobs.set(id, job);
      this.#queue = this.#queue.then(async () => {
        if (job.cancellation) return;
        job.isRunning = true;
        await work().then(resolve, (error: unknown) => job.fail(job.cancellation ?? error));
        clearInterval(this.#interrupter);
        this.#jobs.delete(id);
      });
    });
  }

  /** Lets the running job finish even if a client cancels it. */
  beginWriting(): void {
    this.all().find(({ isRunning }) => isRunning)!.isWriting = true;
  }

  /** A job that finishes before it can be interrupted still succeeds. */
  cancel(job: Job, reason: Error = refusal(`Job ${job.id} was cancelled.`)): void {
    if (job.cancellation) return;
    job.cancellation = reason;
    if (job.isRunning) {
      this.#interrupter = setInterval(() => this.#database.interrupt(), INTERRUPT_MS);
    } else {
      this.#jobs.delete(job.id);
      job.fail(reason);
    }
  }

  /** Turns waiting requests away, and resolves once the running one has ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    for (const job of this.all()) this.cancel(job, exiting());
    await this.#queue;
  }
}

function exiting(): HttpError {
  return new HttpError(503, 'Kinetica is exiting');
}
