const GRACE_MS = 1000;

const listenersOf = new WeakMap<AbortSignal, Set<() => void>>();

function notifyListeners(this: AbortSignal): void {
  for (const listener of listenersOf.get(this)!) listener();
}

/**
 * Listens for an abort, and returns the function that stops listening. The signal gets one listener
 * however many requests share it, because Node warns of a leak at eleven.
 */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (!signal) return () => {};
  const listeners = listenersOf.get(signal) ?? new Set();
  if (listeners.size === 0) signal.addEventListener('abort', notifyListeners);
  listenersOf.set(signal, listeners.add(listener));
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) signal.removeEventListener('abort', notifyListeners);
  };
}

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
