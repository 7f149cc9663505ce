import type avsc from 'avsc';
import { avroDecoderOf } from '../avro/avro-decoder.js';
import { loadSchemaParser } from '../avro/avro-schema.js';
import { GPUdbError, messageOf, show } from '../errors.js';
import { parseExactJson } from '../records/exact-json.js';
import { checkOptions } from '../util/options.js';
import { isMap } from '../util/realm.js';
import { registered } from './deserializers.js';
import type { Deserializer } from './options.js';
import { INFO_COLUMNS } from './rows.js';

/** A zero, and then the schema's id in four bytes. */
const PREFIX_BYTES = 5;

/** The options of `avroValues`. Each schema is an object or its JSON text. */
export interface AvroValuesOptions {
  /** The record schema that gives the columns. Default: the one in `schemas` with the highest id. */
  schema?: object | string;
  /** For values with the schema registry's prefix: the schemas by id. Default: values are bare. */
  schemas?: Readonly<Record<number, object | string>> | ReadonlyMap<number, object | string>;
  /** The schema that bare values were written with. Default: `schema`. */
  writerSchema?: object | string;
}

type Decode = (bytes: Buffer) => unknown;

/** An Avro record in each value. A tombstone's columns are null. `Fields` is taken on trust. */
export async function avroValues<Fields extends object = Record<string, unknown>>(
  options: AvroValuesOptions,
): Promise<Deserializer<{ [Name in keyof Fields]: Fields[Name] | null }>> {
  checkOptions(options, ['schema', 'schemas', 'writerSchema']);
  const { schema, schemas, writerSchema } = options;
  const versions = schemas === undefined ? [] : versionsOf(schemas);
  if (schemas === undefined ? schema === undefined : writerSchema !== undefined)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'Give avroValues a schema for bare values, or schemas by their registry ids. A writerSchema is for bare values only.',
    );
  const parse = await loadSchemaParser();
  const typeOf = (given: unknown, label: string): avsc.Type => parse(jsonOf(given, label), label);
  const writers = versions.map(([id, given]) => [id, typeOf(given, `Schema ${id}`)] as const);
  const reader = schema === undefined ? writers.at(-1)![1] : typeOf(schema, 'The schema');
  const names = fieldNamesOf(reader);
  const writer = writerSchema === undefined ? reader : typeOf(writerSchema, 'The writerSchema');
  const decode = schemas
    ? byPrefix(
        new Map(writers.map(([id, type]) => [id, avroDecoderOf(type, reader, `Schema ${id}`)])),
      )
    : avroDecoderOf(writer, reader, 'The writerSchema');

  const tombstone = Object.fromEntries(names.map((name) => [name, null]));
  const identity = JSON.stringify(['avro', schema, writerSchema, versions], (_, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  return registered(
    ({ value }) => (value ? decodeValue(decode, value) : { ...tombstone }) as Fields,
    identity,
    [...INFO_COLUMNS, ...names],
  );
}

/** In the order of their ids. */
function versionsOf(schemas: object): [id: number, schema: unknown][] {
  const entries = isMap(schemas) ? [...schemas] : Object.entries(schemas ?? {});
  if (entries.length > 0 && entries.every(([id]) => /^\d+$/.test(String(id))))
    return entries
      .map(([id, schema]): [number, unknown] => [Number(id), schema])
      .sort(([a], [b]) => a - b);
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `schemas must hold at least one schema by its id, such as { 41: schema }, not ${show(schemas)}.`,
  );
}

function jsonOf(schema: unknown, label: string): unknown {
  try {
    return typeof schema === 'string' ? parseExactJson(schema) : schema;
  } catch (cause) {
    const message = `${label} is text, but not JSON: ${messageOf(cause)}.`;
    throw new GPUdbError('INVALID_ARGUMENT', message, { cause });
  }
}

function fieldNamesOf(type: avsc.Type): string[] {
  if (!('fields' in type))
    throw new GPUdbError('INVALID_ARGUMENT', 'The schema must be a record, to give columns.');
  const names = (type as avsc.types.RecordType).fields.map(({ name }) => name);
  const taken = names.find((name) => INFO_COLUMNS.includes(name));
  if (taken === undefined) return names;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `The row has a column ${taken} already. Pass a schema that renames the field and has "${taken}" in its aliases. For bare values, pass the original as writerSchema.`,
  );
}

function byPrefix(decoders: ReadonlyMap<number, Decode>): Decode {
  return (bytes) => {
    if (bytes.length < PREFIX_BYTES || bytes[0] !== 0)
      throw new Error("It lacks the schema registry's prefix. For bare values, pass schema alone.");
    const id = bytes.readUInt32BE(1);
    const decode = decoders.get(id);
    if (!decode) throw new Error(`It has the schema id ${id}. Add that schema to schemas.`);
    return decode(bytes.subarray(PREFIX_BYTES));
  };
}

function decodeValue(decode: Decode, bytes: Buffer): unknown {
  try {
    return decode(bytes);
  } catch (cause) {
    throw new GPUdbError('INVALID_VALUE', `The value cannot be read. ${messageOf(cause)}`, {
      cause,
    });
  }
}
