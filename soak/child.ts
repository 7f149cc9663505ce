import { type ChildProcess, fork } from 'node:child_process';

type Methods<T> = { [Name in keyof T]: (...parameters: never[]) => unknown };

interface Call {
  readonly id: number;
  readonly method: string;
  readonly parameters: unknown[];
}

type Message = { id: number; result?: unknown; error?: unknown } | { notice: unknown };

/** A process whose methods can be called. It ends when its parent does. */
export class Child<Api extends Methods<Api>, Notice = never> implements Disposable {
  onNotice: ((notice: Notice) => void) | undefined;
  readonly #process: ChildProcess;
  readonly #waiting = new Map<number, (result: unknown, error: unknown) => void>();
  #calls = 0;

  constructor(module: URL) {
    this.#process = fork(module, { serialization: 'advanced' });
    this.#process.on('message', (message: Message) => {
      if ('notice' in message) return this.onNotice?.(message.notice as Notice);
      this.#waiting.get(message.id)!(message.result, message.error);
      this.#waiting.delete(message.id);
    });
    this.#process.on('exit', (code, signal) => {
      const error = new Error(`${module.pathname} ended with ${signal ?? code}.`);
      for (const settle of this.#waiting.values()) settle(undefined, error);
    });
  }

  call<Name extends keyof Api & string>(
    method: Name,
    ...parameters: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    return new Promise((resolve, reject) => {
      const id = this.#calls++;
      this.#waiting.set(id, (result, error) =>
        error instanceof Error ? reject(error) : resolve(result as never),
      );
      this.#process.send({ id, method, parameters }, (error) => error && reject(error));
    });
  }

  [Symbol.dispose](): void {
    this.#process.kill('SIGKILL');
  }
}

/** The child's side. */
export function serve<Api extends Methods<Api>>(api: Api): void {
  process.on('message', ({ id, method, parameters }: Call) => {
    new Promise((resolve) => resolve(api[method as keyof Api](...(parameters as never[])))).then(
      (result) => process.send!({ id, result }),
      (error: unknown) => process.send!({ id, error: new Error(String(error)) }),
    );
  });
  // A normal exit would wait for the threads of ZMQ and DuckDB.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
}

export function notifyParent(notice: unknown): void {
  process.send!({ notice });
}
