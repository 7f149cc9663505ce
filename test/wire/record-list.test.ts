import { expect, test } from 'vitest';
import { ByteReader } from '../../src/wire/byte-reader.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { readFields } from '../../src/wire/messages.js';
import { recordSlicer, splitRecords } from '../../src/wire/record-list.js';

const LAYOUT = { before: 'string', records: 'array<bytes>', after: 'int' };

/** Its length varies, and takes one byte or two. */
const recordOf = (index) => Buffer.from(String(index).repeat(index % 50));

function messageOf(blockSizes) {
  const out = new ByteWriter();
  out.string('before');
  let index = 0;
  for (const size of blockSizes) {
    out.int(size);
    for (let left = size; left > 0; left--) out.bytes(recordOf(index++));
  }
  out.int(0);
  out.int(7);
  return out.written();
}

test.each([[[]], [[1]], [[63]], [[64]], [[65]], [[128]], [[200]], [[64, 64]], [[70, 1, 130]]])(
  'any range can be cut out of records that came in blocks of %j',
  (blockSizes) => {
    const count = blockSizes.reduce((sum, size) => sum + size, 0);
    const all = Array.from({ length: count }, (_, index) => recordOf(index));
    const { records, after } = readFields(LAYOUT, new ByteReader(messageOf(blockSizes)));
    expect([records.count, after]).toEqual([count, 7]);

    const slice = recordSlicer(records);
    for (let cut = 0; cut <= count; cut++) {
      expect(splitRecords(slice(0, cut)).join()).toBe(all.slice(0, cut).join());
      expect(splitRecords(slice(cut, count)).join()).toBe(all.slice(cut).join());
    }
  },
);

test('records that are cut off anywhere are refused', () => {
  const message = messageOf([130]);
  for (let length = 0; length < message.length; length += 13) {
    expect(() => readFields(LAYOUT, new ByteReader(message.subarray(0, length)))).toThrow(
      /Malformed Avro data/,
    );
  }
});
