import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { openReply } from '../../src/client/open-reply.js';
import { GPUdbError } from '../../src/index.js';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { fromTypeDefinition, toTypeDefinition } from '../../src/records/table-schema.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { columnDecoder } from '../../src/wire/column-decoder.js';
import { ENDPOINTS } from '../../src/wire/endpoints.js';
import { decodeReply, encodeEnvelope } from '../../src/wire/messages.js';
import { RowDecoder } from '../../src/wire/row-decoder.js';
import { RowEncoder } from '../../src/wire/row-encoder.js';
import { nullableWriter } from '../../src/wire/value-codec.js';
import { EVERY_COLUMN, rowsOf } from '../support/arbitraries.js';
import { okReply } from '../support/http-proxy.js';

const open = (endpoint, body) =>
  openReply({ endpoint }, { status: 200, body }, (data) => decodeReply(endpoint, data));

const columns = columnsOf(defineRecord('All', EVERY_COLUMN));
const { definition, properties } = toTypeDefinition(columns);
const decoder = new RowDecoder(columns);
const HUGE_LENGTH = [0xfe, 0xff, 0xff, 0xff, 0x0f];
let records;

beforeAll(() => {
  const [rows] = fc.sample(rowsOf(EVERY_COLUMN, { minLength: 3, maxLength: 3 }), {
    seed: 1,
    numRuns: 1,
  });
  const out = new ByteWriter();
  for (const row of rows) new RowEncoder(columns).append(out, row);
  records = { count: rows.length, bytes: out.written() };
});

/** A few overwrites, insertions and cuts, with lengths that claim a gigabyte among them. */
function damaged(bytes) {
  const patch = fc.oneof(
    fc.array(fc.nat(255), { maxLength: 3 }),
    fc.constant(HUGE_LENGTH),
    fc.constant(Array(11).fill(0xff)),
  );
  const edit = fc.tuple(
    fc.noBias(fc.nat(bytes.length)),
    fc.constantFrom(0, 1, 1, 5, Infinity),
    patch,
  );
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce(
        (result, [at, removed, added]) =>
          Buffer.concat([
            result.subarray(0, at),
            Buffer.from(added),
            result.subarray(at + removed),
          ]),
        bytes,
      ),
    );
}

/** Asserts that `decode` raises only our own errors, and that some inputs do fail. */
function fuzz(inputs, decode, numRuns = 5000) {
  let failures = 0;
  const property = fc.property(inputs, (input) => {
    try {
      decode(input);
    } catch (error) {
      expect(error).toBeInstanceOf(GPUdbError);
      failures++;
    }
  });
  fc.assert(property, { seed: 9, numRuns });
  expect(failures).toBeGreaterThan(numRuns / 10);
}

test('damaged records', () => {
  fuzz(damaged(records.bytes), (bytes) => decoder.decodeAll({ ...records, bytes }));
});

test('a damaged page', () => {
  const page = {
    table_name: 't',
    type_name: '1',
    type_schema: definition,
    records_binary: records,
    records_json: [],
    total_number_of_records: 3,
    has_more_records: false,
  };
  fuzz(damaged(okReply('/get/records', page).body), (body) => {
    const reply = open('/get/records', body);
    new RowDecoder(fromTypeDefinition(reply.type_schema, properties)).decodeAll(
      reply.records_binary,
    );
  });
});

test('damaged columns', () => {
  const rows = decoder.decodeAll(records);
  const out = new ByteWriter();
  for (const column of columns) {
    out.int(rows.length);
    for (const row of rows) nullableWriter(column)(out, row[column.field]);
    out.int(0);
  }
  const fields = JSON.parse(definition).fields.map(({ name, type }) => ({
    name,
    type: { type: 'array', items: type },
  }));
  const decode = columnDecoder(columns, JSON.stringify({ fields }));
  expect(decode(out.written())[0].values).toHaveLength(rows.length);
  fuzz(damaged(out.written()), decode, 2000);
});

test('a damaged schema', () => {
  const fields = fc.array(
    fc.oneof(fc.jsonValue(), fc.record({ name: fc.string(), type: fc.jsonValue() })),
  );
  fuzz(
    fc.oneof(
      fc.json(),
      fields.map((list) => JSON.stringify({ fields: list })),
    ),
    fromTypeDefinition,
    2000,
  );
});

test.each(Object.keys(ENDPOINTS))('noise in a reply from %s', (endpoint) => {
  const chunks = fc.array(
    fc.oneof(
      fc.constantFrom([0], [2], [1], HUGE_LENGTH),
      fc.nat(255).map((byte) => [byte]),
    ),
    { maxLength: 40, size: 'max' },
  );
  const envelope = (parts) =>
    Buffer.concat(
      encodeEnvelope({
        status: 'OK',
        message: '',
        data_type: '',
        data: Buffer.from(parts.flat()),
        data_str: '',
      }),
    );
  fuzz(chunks.map(envelope), (body) => open(endpoint, body), 500);
});
