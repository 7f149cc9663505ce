import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { PYTHON } from '../../scripts/python-env.js';

/** Python has one kind of integer. It is a number here wherever that is exact. */
export const integer = (value) => (Number.isSafeInteger(Number(value)) ? Number : BigInt)(value);

const READERS = { $int: integer, $float: Number, $bytes: (hex) => Buffer.from(hex, 'hex') };

function untag(_, value) {
  const [key] = Object.keys(value ?? {});
  return Object.hasOwn(READERS, key) ? READERS[key](value[key]) : value;
}

function tag(key, value) {
  // By now `value` is what a Buffer's toJSON made of it.
  if (this[key] instanceof Uint8Array) return { $bytes: Buffer.from(this[key]).toString('hex') };
  if (typeof value === 'bigint') return { $int: String(value) };
  if (Object.is(value, -0)) return { $float: '-0' };
  const isFloat = typeof value === 'number' && !Number.isSafeInteger(value);
  return isFloat ? { $float: String(value) } : value;
}

/** Starts a command of a script beside this file. `finish` ends its input and awaits its result. */
export function startPython(script, command, parameters = {}) {
  const path = fileURLToPath(new URL(`${script}.py`, import.meta.url));
  const child = spawn(PYTHON, [path, command], { timeout: 300_000 });
  const messages = [];
  createInterface(child.stdout).on('line', (line) => messages.push(JSON.parse(line, untag)));
  // A script that dies before it reads is reported by its exit code.
  child.stdin.on('error', () => {}).write(`${JSON.stringify(parameters, tag)}\n`);
  const ended = Promise.all([once(child, 'close'), text(child.stderr)]);

  async function finish() {
    child.stdin.end();
    const [[code, signal], errors] = await ended;
    if (code !== 0) throw new Error(`${script}.py ${command}: exit ${code ?? signal}\n${errors}`);
    return messages.at(-1);
  }
  return { messages, finish };
}

export const python = (script, command, parameters?) =>
  startPython(script, command, parameters).finish();
