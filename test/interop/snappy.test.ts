import { expect, test } from 'vitest';
import { compressSnappy } from '../../src/wire/snappy.js';
import { snappySamples } from '../support/snappy-samples.js';
import { python } from './python.js';

test("Google's decoder, which comes with Spark, reads our blocks", async () => {
  const samples = snappySamples();
  const expanded = await python('unsnappy', 'expand', { blocks: samples.map(compressSnappy) });
  const wrong = samples.filter((pieces, index) => !Buffer.concat(pieces).equals(expanded[index]));
  expect(wrong).toEqual([]);
});
