import { concat } from '../dataset/batching.js';
import { type Pair, pairsOf, reduceInto } from '../dataset/by-key.js';
import { Dataset } from '../dataset/dataset.js';
import { KeyMap } from '../dataset/keys.js';
import { absorb, gather } from '../dataset/memory.js';
import { GPUdbError, requireInteger } from '../errors.js';
import type { StreamNode } from './graph.js';

export interface WindowOptions<V> {
  windowMs: number;
  /** Default: the stream's interval. */
  slideMs?: number;
  /** Takes `part` out of `total` again. Then a slide costs only what enters and leaves. */
  inverse?: (total: V, part: V) => V;
}

/** What one kind of window makes of its panes. A pane is what is kept of one interval. */
interface Tally<T, Pane, Result> {
  paneOf(batch: Dataset<T>): Promise<Pane>;
  enter?(pane: Pane): void;
  leave?(pane: Pane): void;
  result(panes: readonly Pane[]): Result[];
}

function windowed<T, Pane, Result>(
  parent: StreamNode<T>,
  operation: string,
  lengthMs: number,
  slideMs = parent.intervalMs,
  newTally: () => Tally<T, Pane, Result>,
): StreamNode<Result> {
  const { intervalMs } = parent;
  for (const [name, ms] of Object.entries({ length: lengthMs, slide: slideMs })) {
    if (requireInteger(`The window's ${name}`, ms, 1) % intervalMs === 0) continue;
    const message = `The window's ${name}, ${ms} ms, is no multiple of the stream's interval, ${intervalMs} ms.`;
    throw new GPUdbError('INVALID_ARGUMENT', message);
  }
  return {
    signature: `${operation} ${lengthMs}/${slideMs}/${intervalMs}`,
    intervalMs: slideMs,
    parents: [parent],
    start({ saved }) {
      const tally = newTally();
      const panes = (saved ?? []) as Pane[];
      for (const pane of panes) tally.enter?.(pane);
      return {
        async step([batch], time) {
          const pane = await tally.paneOf(batch!);
          const expired = panes.length === lengthMs / intervalMs ? panes.splice(0, 1) : [];
          for (const old of expired) tally.leave?.(old);
          panes.push(pane);
          tally.enter?.(pane);
          return time % slideMs === 0 ? Dataset.from(tally.result(panes)) : undefined;
        },
        save: () => panes,
      };
    },
  };
}

export function window<T>(
  parent: StreamNode<T>,
  lengthMs: number,
  slideMs?: number,
): StreamNode<T> {
  return windowed<T, T[], T>(parent, 'window', lengthMs, slideMs, () => ({
    paneOf: (batch) => gather('window', batch.batches()),
    result: concat,
  }));
}

export function countByWindow(
  parent: StreamNode<unknown>,
  lengthMs: number,
  slideMs?: number,
): StreamNode<number> {
  return windowed<unknown, number, number>(parent, 'countByWindow', lengthMs, slideMs, () => ({
    paneOf: (batch) => batch.count(),
    result: (counts) => [counts.reduce((a, b) => a + b)],
  }));
}

export function reduceByKeyAndWindow<K, V>(
  parent: StreamNode<Pair<K, V>>,
  reduce: (a: V, b: V) => V,
  { windowMs, slideMs, inverse }: WindowOptions<V>,
): StreamNode<[K, V]> {
  const operation = 'reduceByKeyAndWindow';
  const paneOf = async (batch: Dataset<Pair<K, V>>): Promise<[K, V][]> => {
    const totals = new KeyMap<K, V>();
    await absorb(operation, batch.batches(), (pairs) => reduceInto(totals, pairs, reduce));
    return pairsOf(totals);
  };
  const reduceAll = (panes: readonly [K, V][][]): [K, V][] => {
    const totals = new KeyMap<K, V>();
    for (const pane of panes) reduceInto(totals, pane, reduce);
    return pairsOf(totals);
  };
  return windowed(parent, operation, windowMs, slideMs, () => ({
    paneOf,
    ...(inverse ? runningTotals<K, V>(reduce, inverse) : { result: reduceAll }),
  }));
}

/** A key leaves with the last pane that has it, since a total of zero may be a true one. */
function runningTotals<K, V>(
  reduce: (a: V, b: V) => V,
  inverse: (total: V, part: V) => V,
): Omit<Tally<unknown, [K, V][], [K, V]>, 'paneOf'> {
  const running = new KeyMap<K, { total: V; panes: number }>();
  return {
    enter(pane) {
      for (const [key, part] of pane) {
        const known = running.add(key, { total: part, panes: 1 })?.value;
        if (!known) continue;
        known.total = reduce(known.total, part);
        known.panes++;
      }
    },
    leave(pane) {
      for (const [key, part] of pane) {
        const known = running.get(key)!.value;
        if (--known.panes === 0) running.delete(key);
        else known.total = inverse(known.total, part);
      }
    },
    result: () => running.map(({ key, value }) => [key, value.total]),
  };
}
