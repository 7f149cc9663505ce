import { keyOf, type Pair } from '../dataset/by-key.js';
import { Dataset } from '../dataset/dataset.js';
import { absorb, BufferGuard, gather, joinBatches, MemoryGuard } from '../dataset/memory.js';
import { GPUdbError, requireInteger } from '../errors.js';
import { checkOptions } from '../util/options.js';
import type { StreamNode } from './graph.js';
import { RunningTotals } from './running-totals.js';
import { pairsIn, type Totals, TotalsBuilder } from './totals.js';

/** The options of `reduceByKeyAndWindow`. */
export interface WindowOptions<V> {
  /** The window's length, which is a multiple of the stream's interval. */
  windowMs: number;
  /** Default: the stream's interval. */
  slideMs?: number;
  /** Takes `part` out of `total` again. Then a slide costs only what enters and leaves. */
  inverse?: (total: V, part: V) => V;
}

/** What one kind of window makes of its panes. A pane is what is kept of one interval. */
interface WindowReducer<T, Pane, Result> {
  paneOf(batch: Dataset<T>): Promise<Pane>;
  enter?(pane: Pane): void;
  leave?(pane: Pane): void;
  result(panes: readonly Pane[]): Dataset<Result>;
}

function windowed<T, Pane, Result>(
  parent: StreamNode<T>,
  operation: string,
  lengthMs: number,
  slideMs = parent.intervalMs,
  newReducer: () => WindowReducer<T, Pane, Result>,
): StreamNode<Result> {
  const { intervalMs } = parent;
  for (const [name, ms] of Object.entries({ length: lengthMs, slide: slideMs })) {
    if (requireInteger(`The window's ${name}`, ms, 1) % intervalMs === 0) continue;
    const message = `The window's ${name}, ${ms} ms, is not a multiple of the stream's interval, ${intervalMs} ms.`;
    throw new GPUdbError('INVALID_ARGUMENT', message);
  }
  return {
    signature: `${operation} ${lengthMs}/${slideMs}/${intervalMs}`,
    intervalMs: slideMs,
    parents: [parent],
    start({ saved }) {
      const reducer = newReducer();
      const panes = (saved ?? []) as Pane[];
      for (const pane of panes) reducer.enter?.(pane);
      const buffers = new BufferGuard(operation, () => panes);
      return {
        async step([batch], time) {
          const pane = await reducer.paneOf(batch!);
          const expired = panes.length === lengthMs / intervalMs ? panes.splice(0, 1) : [];
          for (const old of expired) reducer.leave?.(old);
          panes.push(pane);
          buffers.check();
          reducer.enter?.(pane);
          return time % slideMs === 0 ? reducer.result(panes) : undefined;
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
    result: (panes) => Dataset.from(joinBatches('window', panes)),
  }));
}

export function countByWindow(
  parent: StreamNode<unknown>,
  lengthMs: number,
  slideMs?: number,
): StreamNode<number> {
  return windowed<unknown, number, number>(parent, 'countByWindow', lengthMs, slideMs, () => ({
    paneOf: (batch) => batch.count(),
    result: (counts) => Dataset.from([counts.reduce((a, b) => a + b)]),
  }));
}

export function reduceByKeyAndWindow<K, V>(
  parent: StreamNode<Pair<K, V>>,
  reduce: (a: V, b: V) => V,
  options: WindowOptions<V>,
): StreamNode<[K, V]> {
  checkOptions(options, ['windowMs', 'slideMs', 'inverse']);
  const { windowMs, slideMs, inverse } = options;
  const operation = 'reduceByKeyAndWindow';
  const paneOf = async (batch: Dataset<Pair<K, V>>): Promise<Totals<K, V>> => {
    const totals = new TotalsBuilder<K, V>(reduce);
    const addAll = (pairs: readonly Pair<K, V>[]): void => {
      for (const pair of pairs) totals.add(keyOf(pair), pair[1]);
    };
    await absorb(operation, batch.batches(), addAll, () => totals.totals);
    return totals.totals;
  };
  const reduceAll = (panes: readonly Totals<K, V>[]): Dataset<[K, V]> => {
    const totals = new TotalsBuilder<K, V>(reduce);
    using memory = new MemoryGuard(operation, () => totals.totals);
    for (const { keys, values } of panes) {
      let at = 0;
      memory.feed(keys, (slice) => slice.forEach((key) => totals.add(key, values[at++]!)));
    }
    return pairsIn(totals.totals);
  };
  return windowed<Pair<K, V>, Totals<K, V>, [K, V]>(parent, operation, windowMs, slideMs, () =>
    inverse ? new RunningTotals(reduce, inverse) : { paneOf, result: reduceAll },
  );
}
