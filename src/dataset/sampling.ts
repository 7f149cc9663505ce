import { GPUdbError, requireInteger, show } from '../errors.js';
import { BATCH_ROWS } from './batching.js';
import type { Narrow } from './plan.js';

function mix(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
  const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
  return twice ^ (twice >>> 15);
}

/** SplitMix32, as fractions from 0 to below 1. */
export function randomFrom(seed: number, stream: number): () => number {
  let state = mix(mix(seed) + Math.floor(seed / 2 ** 32)) ^ mix(~stream);
  return () => (mix((state = (state + 0x9e3779b9) | 0)) >>> 0) / 2 ** 32;
}

export function sampler<T>(withReplacement: boolean, fraction: number, seed: number): Narrow<T, T> {
  if (
    typeof withReplacement !== 'boolean' ||
    !(fraction >= 0 && fraction <= (withReplacement ? 1000 : 1))
  ) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `sample takes (withReplacement, fraction, seed?), and a fraction from 0 to 1, or to 1000 with replacement. Got (${show(withReplacement)}, ${show(fraction)}).`,
    );
  }
  requireInteger('seed', seed, -Number.MAX_SAFE_INTEGER);

  return async function* (batches, { index }) {
    const random = randomFrom(seed, index);
    /** A row comes as often as exponential waits fit into `fraction`, which is a Poisson count. */
    function* repeated(batch: readonly T[]): Generator<T[]> {
      let copies: T[] = [];
      for (const row of batch) {
        for (let time = 0; (time -= Math.log(1 - random())) < fraction;) copies.push(row);
        if (copies.length < BATCH_ROWS) continue;
        yield copies;
        copies = [];
      }
      yield copies;
    }
    for await (const batch of batches) {
      if (withReplacement) yield* repeated(batch);
      else yield batch.filter(() => random() < fraction);
    }
  };
}
