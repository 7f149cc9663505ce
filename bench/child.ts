import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';

/** The benchmark runs from `build/bench`. */
export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

export type Command = readonly [program: string, ...args: string[]];

/** Runs a compiled file of the benchmark. */
export function node(script: string, args: string[] = [], flags: string[] = []): Command {
  return [process.execPath, ...flags, `${ROOT}build/${script}`, ...args];
}

export function python(script: string, args: string[]): Command {
  return [`${ROOT}.venv/bin/python`, ROOT + script, ...args];
}

/** The vendor's Java client and its dependencies, if the user has them. */
export const JAVA_CLASSPATH = process.env.GPUDB_JAVA_CLASSPATH;

/** Runs a source file, which Java compiles as it starts. */
export function java(source: string, args: string[]): Command {
  return ['java', '--class-path', JAVA_CLASSPATH ?? '', ROOT + source, ...args];
}

/** A process that talks in lines, and ends when its input does. */
export class Child implements AsyncDisposable {
  readonly #process: ChildProcessByStdio<Writable, Readable, null>;
  readonly #lines: AsyncIterator<string, undefined>;
  readonly #closed: Promise<unknown>;

  constructor([program, ...args]: Command) {
    this.#process = spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit'] });
    this.#lines = createInterface({ input: this.#process.stdout })[Symbol.asyncIterator]();
    this.#closed = once(this.#process, 'close');
    this.#process.stdin.on('error', () => {});
  }

  async line(): Promise<string> {
    const { value } = await this.#lines.next();
    if (value === undefined) throw new Error(`${this.#process.spawnargs.join(' ')} has ended.`);
    return value;
  }

  async json<T>(): Promise<T> {
    return JSON.parse(await this.line()) as T;
  }

  ask<T>(): Promise<T> {
    this.#process.stdin.write('\n');
    return this.json<T>();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#process.stdin.end();
    const impatience = setTimeout(() => this.#process.kill(), 3000);
    await this.#closed.finally(() => clearTimeout(impatience));
  }
}
