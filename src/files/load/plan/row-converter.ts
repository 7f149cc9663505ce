import { isReservedField, setField } from '../../../records/fields.js';
import type { Row } from '../../../records/record-object.js';
import { compile, numbered, quote } from '../../../wire/compile.js';
import type { InputRow } from '../../formats/input.js';
import { type CellReader, INVALID } from './cell-reader.js';

/** Gives a row's values, or what is wrong with it. */
export type Convert = (row: InputRow) => Row | string;

export function converterOf(readers: readonly CellReader[]): Convert {
  const general: Convert = ({ cells, problem }) => {
    if (problem) return problem;
    const row: Row = {};
    for (const [position, reader] of readers.entries()) {
      const value = reader.read(cells[position]);
      if (value === INVALID) return reader.explain(cells[position]);
      setField(row, reader.column.name, value);
    }
    return row;
  };
  return compiledConverter(readers, general) ?? general;
}

/** Builds each good row as one literal, and leaves the bad ones to `general`. */
function compiledConverter(readers: readonly CellReader[], general: Convert): Convert | undefined {
  if (readers.some(({ column }) => isReservedField(column.name))) return undefined;
  const reads = readers.map(
    (_, at) => `
      const cell${at} = cells[${at}];
      const value${at} = (typeof cell${at} === 'string' ? plain${at}(cell${at}) : undefined) ?? reader${at}.read(cell${at});
      if (value${at} === INVALID) return general(row);`,
  );
  const fields = readers.map(({ column }, at) => `${quote(column.name)}: value${at}`);
  const plainParsers = readers.map(({ readPlain }) => readPlain);
  return compile<Convert>(
    `(row) => {
      if (row.problem) return row.problem;
      const { cells } = row;
      ${reads.join('')}
      return { ${fields.join()} };
    }`,
    { INVALID, general, ...numbered('reader', readers), ...numbered('plain', plainParsers) },
  );
}
