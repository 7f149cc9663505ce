import { onTestFinished, vi } from 'vitest';
import { GPUdbReceiver } from '../../src/index.js';

export const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });

/** A running receiver, for the length of a test. */
export async function started(settings, options?) {
  const receiver = new GPUdbReceiver(settings, options);
  onTestFinished(() => receiver.stop());
  await receiver.start();
  return receiver;
}

/** The messages of the process's GPUdbWarnings, for the length of a test. */
export function processWarnings() {
  const messages = [];
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation((message, type) => {
    if (type === 'GPUdbWarning') messages.push(message);
  });
  onTestFinished(() => spy.mockRestore());
  return messages;
}

export async function takeRows(receiver, count, recordClass?) {
  const rows = [];
  for await (const wrapper of receiver) if (rows.push(wrapper.decode(recordClass)) === count) break;
  return rows;
}
