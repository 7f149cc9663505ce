import { onTestFinished, vi } from 'vitest';
import { stall } from './http-proxy.js';

const HOUR_MS = 3_600_000;

/**
 * A timeout that never strikes a healthy request, however busy the machine is. `stall` stands for a
 * reply that never comes, and makes the time run out at once for the requests under way.
 */
export function manualTimeout() {
  const { setTimeout: start, clearTimeout: clear } = globalThis;
  const pending = new Map();
  const spies = [
    vi.spyOn(globalThis, 'setTimeout').mockImplementation((expire, ms, ...args) => {
      const timer = start(expire, ms, ...args);
      if (ms > HOUR_MS - 60_000 && ms <= HOUR_MS + 60_000) pending.set(timer, expire);
      return timer;
    }),
    vi.spyOn(globalThis, 'clearTimeout').mockImplementation((timer) => {
      pending.delete(timer);
      clear(timer);
    }),
  ];
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  return {
    ms: HOUR_MS,
    stall() {
      for (const expire of [...pending.values()]) expire();
      return stall();
    },
  };
}
