import { expect, test } from '@jest/globals';
import { roundTrip } from './visits';

test('writes, reads and receives', async () => {
  expect(await roundTrip()).toEqual(['/ 5 7', '/ 5 7']);
}, 60_000);
