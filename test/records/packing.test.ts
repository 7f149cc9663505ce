import { expect, onTestFinished, test, vi } from 'vitest';
import { Packer } from '../../src/records/packing.js';

test('more nested objects than a Set takes are refused with a clear error', () => {
  const last = [[]];
  // A Set that is really full takes gigabytes.
  const { add } = Set.prototype;
  const spy = vi.spyOn(Set.prototype, 'add').mockImplementation(function (member) {
    if (member === last) throw new RangeError('Set maximum size exceeded');
    return add.call(this, member);
  });
  onTestFinished(() => spy.mockRestore());
  expect(() => new Packer([], '').pack([last])).toThrow(
    expect.objectContaining({ code: 'LIMIT_EXCEEDED', message: expect.stringMatching(/nested/) }),
  );
});
