import { groupsOf, type Pair } from '../dataset/by-key.js';
import { Dataset } from '../dataset/dataset.js';
import { type KeyEntry, KeyMap } from '../dataset/keys.js';
import { BufferGuard, MemoryGuard } from '../dataset/memory.js';
import { requireInteger } from '../errors.js';
import { checkOptions } from '../util/options.js';
import type { StreamNode } from './graph.js';

/** Gives a key's new state, or null or undefined to remove the key. */
export type StateUpdate<K, V, S> = (
  values: V[],
  state: S | undefined,
  key: K,
) => S | null | undefined;

/** The options of `updateStateByKey`. */
export interface StateOptions {
  /** A key that has had no values for this long is removed. Default: never. */
  idleTimeoutMs?: number;
}

const OPERATION = 'updateStateByKey';

interface Kept<S> {
  state: S | undefined;
  idleMs: number;
}

type Saved<K, S> = [key: K, state: S, idleMs: number][];

export function updateStateByKey<K, V, S>(
  parent: StreamNode<Pair<K, V>>,
  update: StateUpdate<K, V, S>,
  options: StateOptions,
): StreamNode<[K, S]> {
  checkOptions(options, ['idleTimeoutMs']);
  const { idleTimeoutMs } = options;
  if (idleTimeoutMs !== undefined) requireInteger('idleTimeoutMs', idleTimeoutMs, 1);
  const { intervalMs } = parent;
  // Without a timeout nothing ages, so a quiet stream's checkpoint stays as it is.
  const ageing = idleTimeoutMs === undefined ? 0 : intervalMs;
  return {
    signature: 'updateStateByKey',
    intervalMs,
    parents: [parent],
    start({ saved }) {
      const states = new KeyMap<K, Kept<S>>();
      for (const [key, state, idleMs] of (saved ?? []) as Saved<K, S>)
        states.add(key, { state, idleMs });
      const entries = (): KeyEntry<K, Kept<S>>[] => states.map((entry) => entry);
      const buffers = new BufferGuard(OPERATION, entries);
      return {
        async step([batch]) {
          const groups = await groupsOf<K, V>(OPERATION, batch!.batches());
          for (const { key } of groups) states.add(key, { state: undefined, idleMs: 0 });
          const pairs: [K, S][] = [];
          using memory = new MemoryGuard(OPERATION);
          memory.feed(entries(), (slice) => {
            for (const { key, value: kept } of slice) {
              const values = groups.get(key)?.value;
              kept.idleMs = values ? 0 : kept.idleMs + ageing;
              const expired = kept.idleMs >= (idleTimeoutMs ?? Infinity);
              kept.state = expired
                ? undefined
                : (update(values ?? [], kept.state, key) ?? undefined);
              if (kept.state === undefined) states.delete(key);
              else pairs.push([key, kept.state]);
            }
            buffers.check();
          });
          return Dataset.from(pairs);
        },
        save: (): Saved<K, S> => states.map(({ key, value }) => [key, value.state!, value.idleMs]),
      };
    },
  };
}
