// The short cuts for plain cells must give what the general way gives.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseColumnType } from '../../src/records/column-type.js';
import { columnOf } from '../../src/records/table-schema.js';
import { textFormOf } from '../../src/records/text-forms.js';
import { parserOf, spellingsOf } from '../../src/files/cells/parse-cell.js';
import { checkOf } from '../../src/files/cells/value-check.js';
import { CellReader } from '../../src/files/load/plan/cell-reader.js';
import { ColumnSurvey } from '../../src/files/load/plan/column-survey.js';
import { inferableTypes } from '../../src/files/load/plan/inference.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { valueCodecOf } from '../../src/wire/value-codec.js';

const INFERRED = inferableTypes({ nested: true });
const TYPES = [
  ...INFERRED,
  ...['int8', 'int16', 'int', 'float', 'char2', 'uuid', 'ipv4', 'bytes', 'vector(2)'],
];
const specOf = (type, nullable = true) => ({
  ...columnOf('value', parseColumnType(type), []),
  nullable,
});

const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const any = fc.constantFrom;
const digits = (maxLength) =>
  fc.string({ unit: any(...'000123456789'), minLength: 1, maxLength, size: 'max' });
const twoDigits = (max) => fc.nat(max).map((value) => String(value).padStart(2, '0'));
const sign = any('', '', '-');
const day = joined(
  any('0999-', '1000-', '1100-', '1900-', '2023-', '2024-', '2899-', '2901-'),
  twoDigits(13),
  any('-00', '-01', '-12', '-28', '-29', '-30', '-31'),
);
const clock = joined(
  twoDigits(24),
  any(':00:00', ':59:59', ':07:60'),
  any('', '.5', '.120', '.123000', '.1230000', '.1234'),
);
const KINDS = [
  joined(sign, digits(4)),
  joined(sign, digits(20)),
  joined(sign, digits(4), any('.'), digits(6)),
  joined(sign, digits(16), any('.'), digits(18)),
  fc.double({ min: -1e6, max: 1e6 }).map(String),
  day,
  clock,
  joined(day, any(' ', 'T'), clock),
  joined(day, any(' ', 'T'), clock, any('Z', '+00:00', '-14:30', '+25:00')),
  any('true', 'FALSE', 'yes'),
  any('NA', '', ' ', '1,5', '1,234', '03/04/24', 'x', 'é€', '\ud800', '[1,2]', '1e39', '-128'),
];
const text = fc.oneof(...KINDS);

test('a plain cell has the value that the general parser gives', () => {
  const readers = TYPES.map((type) => specOf(type)).flatMap((column) =>
    spellingsOf(column.type).map((way) => new CellReader(column, way, { emptyIsText: true })),
  );
  fc.assert(
    fc.property(text, (cell) => {
      for (const reader of readers) {
        const plain = reader.readPlain(cell);
        if (plain === undefined) continue;
        const canonical = textFormOf(reader.column.type)?.canonical ?? ((value) => value);
        expect(canonical(plain)).toBe(canonical(reader.readText(cell)));
      }
    }),
    { numRuns: 5000 },
  );
});

test('a value passes its check if and only if the writer takes it', () => {
  const columns = TYPES.map((type) => specOf(type));
  const out = new ByteWriter();
  fc.assert(
    fc.property(text, (cell) => {
      for (const column of columns) {
        const standard = spellingsOf(column.type)[0].standard(cell);
        const value = standard === undefined ? undefined : parserOf(column.type)(standard);
        out.pos = 0;
        if (value !== undefined)
          expect(checkOf(column.type)(value)).toBe(valueCodecOf(column).write(out, value));
      }
    }),
    { numRuns: 2000 },
  );
});

test('a survey by column ends as one that takes every cell the long way', () => {
  // Cells of one kind keep a column typed for long enough to reach the short cut.
  const cells = any(...KINDS).chain((kind) => {
    const usual = fc.oneof({ arbitrary: kind, weight: 12 }, { arbitrary: text, weight: 1 });
    const quoted = usual.map((cell) => ({ text: cell }));
    return fc.oneof(fc.array(fc.option(usual)), fc.array(fc.oneof(usual, quoted)));
  });
  const types = fc.oneof(
    fc.constant(INFERRED),
    any(...TYPES).chain((type) => any([type], [...new Set([type, 'string'])])),
  );
  const outcomeOf = ({ bestGroup: { tallies, ambiguity }, nullWord, textFallback }) => ({
    ambiguity,
    nullWord,
    cause: textFallback?.explain('value'),
    tallies: tallies.map(({ readers, spelt, evidence, misfit }) => ({
      types: readers.map(({ column }) => column.type.name),
      // The count only chooses among spellings.
      spelt: tallies.length > 1 && spelt,
      evidence,
      misfit,
    })),
  });
  fc.assert(
    fc.property(cells, types, fc.boolean(), (column, names, nullable) => {
      const rules = {
        candidates: names.map((type) => specOf(type, nullable)),
        guessing: names === INFERRED,
        choices: {},
        emptyIsText: true,
        nullWords: true,
      };
      const rows = column.map((cell, at) => ({ line: at + 1, raw: '', cells: [cell] }));
      const [fast, slow] = [new ColumnSurvey(rules), new ColumnSurvey(rules)];
      fast.seeColumn(rows, 0);
      for (const row of rows) slow.see(row.cells[0], row);
      expect(outcomeOf(fast)).toEqual(outcomeOf(slow));
    }),
    { numRuns: 3000 },
  );
});
