import type avsc from 'avsc';
import { boundsCheckOf } from '../../../avro/avro-bounds.js';
import { loadSchemaParser } from '../../../avro/avro-schema.js';
import { GPUdbError, messageOf, throwIfAborted } from '../../../errors.js';
import { escapeControls } from '../../../util/control-characters.js';
import { ByteReader } from '../../../wire/byte-reader.js';
import { isStringTooLong, withSizeLimit } from '../../size-error.js';
import { type FileSlice, readBytes } from '../../text/bytes.js';
import type { ReadOptions } from '../format.js';
import { BinaryRow, type Input, type InputRow } from '../input.js';
import { avroColumnOf } from './avro-columns.js';
import { AvroContainer } from './avro-container.js';

/** A block is held whole. Writers make them of 16 KB to a few MB. */
const MAX_BLOCK_BYTES = 256 * 2 ** 20;
/** In one row. An item of one byte takes many times that on the heap. */
const MAX_ITEMS = 4_000_000;
const BATCH_CHARS = 96 * 1024;

/** Each field of the file's record is a column. Values that are no records make the column `value`. */
export async function avroInput(file: FileSlice, options: ReadOptions): Promise<Input> {
  const { maxExpandedBytes = MAX_BLOCK_BYTES, signal } = options;
  const type = await readSchema(file, signal);
  const isRecord = 'fields' in type;
  const fields = isRecord ? (type as avsc.types.RecordType).fields : [{ name: 'value', type }];
  const columns = fields.map((field) => ({ name: field.name, ...avroColumnOf(field.type) }));
  const checkBounds = boundsCheckOf(type);

  function readCells(bytes: Buffer, reader: ByteReader, line: number): (string | null)[] {
    const start = reader.pos;
    if (checkBounds(reader) > MAX_ITEMS)
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        `${file.name}, row ${line}: its arrays and maps hold over 4 million items. Split it into several rows.`,
      );
    const value: unknown = type.decode(bytes, start).value;
    const record = (isRecord ? value : { value }) as Record<string, never>;
    return columns.map(({ name, text }) => (record[name] === null ? null : text(record[name]!)));
  }

  return {
    name: file.name,
    columns: columns.map(({ name, type }) => ({ label: name, types: [type, 'string'] })),
    notes: new Set(),
    async *rows() {
      await using container = new AvroContainer(readBytes(file, signal), file.name);
      let [batch, chars, line]: [InputRow[], number, number] = [[], 0, 1];
      try {
        for await (const { rowCount, bytes } of container.blocks(maxExpandedBytes)) {
          const reader = new ByteReader(bytes);
          for (let left = rowCount; left > 0; left--) {
            const row = new BinaryRow(line, readCells(bytes, reader, line));
            batch.push(row);
            line++;
            if ((chars += row.length) < BATCH_CHARS) continue;
            yield batch;
            [batch, chars] = [[], 0];
            throwIfAborted(signal);
          }
          if (reader.remaining > 0) throw new Error('a block holds more rows than it says');
        }
      } catch (error) {
        throwIfAborted(signal);
        if (isStringTooLong(error)) throw withSizeLimit(error);
        throw damaged(`${file.name}, row ${line}`, error);
      }
      if (batch.length > 0) yield batch;
    },
  };
}

async function readSchema(file: FileSlice, signal: AbortSignal): Promise<avsc.Type> {
  const parse = await loadSchemaParser();
  await using container = new AvroContainer(readBytes(file, signal), file.name);
  try {
    const { schema } = await container.header();
    // No default is needed to read a file, and many writers let through ones that avsc refuses.
    const bare: unknown = JSON.parse(schema, (key, value: unknown) =>
      key === 'default' ? undefined : value,
    );
    return parse(bare, `The schema of ${file.name}`);
  } catch (error) {
    throwIfAborted(signal);
    if (error instanceof GPUdbError && error.code === 'INVALID_ARGUMENT')
      throw new GPUdbError('INVALID_FILE', escapeControls(error.message), { cause: error });
    throw damaged(file.name, error);
  }
}

/** Errors that already name the file pass through. */
function damaged(place: string, cause: unknown): GPUdbError {
  if (cause instanceof GPUdbError && cause.code !== 'PROTOCOL_ERROR') return cause;
  const problem = escapeControls(messageOf(cause).replace(/^Malformed Avro data: |\.$/g, ''));
  const message = `${place}: the Avro file is damaged or cut off (${problem}). Copy or write it again.`;
  return new GPUdbError('INVALID_FILE', message, { cause });
}
