import { onAbort } from './abort-listeners.js';

const GRACE_MS = 1000;

/**
 * A signal that fires a moment after `signal` does. A request that creates something on the server
 * gets this one, because only its reply tells us what to remove.
 */
export function abortAfterGrace(
  signal: AbortSignal | undefined,
  graceMs = GRACE_MS,
): Disposable & { signal: AbortSignal } {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const stopListening = onAbort(signal, () => {
    timer = setTimeout(() => controller.abort(signal?.reason), graceMs);
  });
  return {
    signal: controller.signal,
    [Symbol.dispose]() {
      clearTimeout(timer);
      stopListening();
    },
  };
}
