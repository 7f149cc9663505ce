import { GPUdbError, show } from '../errors.js';
import type { BatchMeter } from './batch-meter.js';
import { isIterable } from './batching.js';

/** A transformation of single rows. */
export interface Step {
  readonly kind: 'map' | 'filter' | 'flatMap';
  readonly apply: (row: never) => unknown;
}

/** Takes each row through all the steps before the next row starts, with no arrays in between. */
export function* runSteps(
  steps: readonly Step[],
  batch: readonly unknown[],
  meter: BatchMeter,
): Generator<unknown[]> {
  // What each flatMap under way has yet to give, and the step that takes it.
  const open: { rows: Iterator<unknown>; step: number }[] = [];
  let out: unknown[] = [];
  meter.reset();
  try {
    for (let position = 0; position < batch.length || open.length > 0;) {
      let row: unknown;
      let step = 0;
      if (open.length === 0) row = batch[position++];
      else {
        const inner = open[open.length - 1]!;
        const next = inner.rows.next();
        if (next.done) {
          open.pop();
          continue;
        }
        row = next.value;
        step = inner.step;
      }

      for (; step < steps.length; step++) {
        const { kind, apply } = steps[step]!;
        const result = apply(row as never);
        if (kind === 'map') row = result;
        else if (kind === 'flatMap') {
          open.push({ rows: iteratorOf(result), step: step + 1 });
          break;
        } else if (!result) break;
      }
      if (step < steps.length) continue;
      out.push(row);
      if (!meter.isFullWith(row)) continue;
      yield out;
      out = [];
    }
    yield out;
  } finally {
    for (const { rows } of open.reverse()) rows.return?.();
  }
}

function iteratorOf(rows: unknown): Iterator<unknown> {
  if (isIterable(rows)) return rows[Symbol.iterator]();
  throw new GPUdbError('INVALID_ARGUMENT', `flatMap must return an iterable, not ${show(rows)}.`);
}
