const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Fires on Ctrl-C or SIGTERM. A second one ends the process at once, in case cleaning up hangs. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  const stop = (): void => {
    for (const name of STOP_SIGNALS) process.off(name, stop);
    controller.abort();
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  return controller.signal;
}
