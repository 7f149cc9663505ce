// From an Avro type to the type of a column, and from its values to cells.
import type avsc from 'avsc';
import { partsOf } from '../../../avro/avro-schema.js';
import { parseColumnType } from '../../../records/column-type.js';
import { scalarOf } from './avro-scalars.js';

type Fields = Record<string, never>;
type ToText = (value: never) => string;

export interface AvroColumn {
  readonly type: string;
  /** Takes what avsc has read, unless that is null. */
  readonly text: ToText;
}

/** The types that JSON writes without quotes. */
const BARE = new Set(['boolean', 'int', 'long', 'float', 'double']);

export function avroColumnOf(avroType: avsc.Type): AvroColumn {
  const type = columnTypeOf(avroType);
  const isNested = type === 'json' || type.startsWith('array');
  return { type, text: isNested ? jsonWriterOf(avroType) : scalarWriterOf(avroType) };
}

const isUnion = (type: avsc.Type): boolean => 'types' in type;

function columnTypeOf(type: avsc.Type): string {
  if (isUnion(type)) {
    const branches = partsOf(type).filter(({ typeName }) => typeName !== 'null');
    return commonType([...new Set(branches.map(columnTypeOf))]);
  }
  if (type.typeName !== 'array') return scalarOf(type)?.type ?? 'json';
  const item = columnTypeOf(partsOf(type)[0]!);
  // Few servers can create array(bytes).
  return (item !== 'bytes' && parseColumnType(`array(${item})`)?.name) || 'json';
}

/** The type that holds every branch of a union without loss. */
function commonType(types: readonly string[]): string {
  if (types.length <= 1) return types[0] ?? 'string';
  if (types.every((type) => /^(int|long)$/.test(type))) return 'long';
  if (types.every((type) => /^(int|float|double)$/.test(type))) return 'double';
  return types.some((type) => /^(json|array)/.test(type)) ? 'json' : 'string';
}

function scalarWriterOf(type: avsc.Type): ToText {
  return isUnion(type)
    ? unionWriterOf(type, partsOf(type).map(scalarWriterOf))
    : scalarOf(type)!.text;
}

/** avsc wraps a union's value in an object whose one key names the branch. */
function unionWriterOf(union: avsc.Type, writers: readonly ToText[]): ToText {
  const branches = new Map(partsOf(union).map(({ branchName }, at) => [branchName, writers[at]!]));
  return (wrapper: Fields | null) => {
    if (wrapper === null) return 'null';
    const name = Object.keys(wrapper)[0]!;
    return branches.get(name)!(wrapper[name]!);
  };
}

/** Longs keep every digit. Other scalars, and NaN, are spelt as in a cell, in quotes. */
function jsonWriterOf(type: avsc.Type, records = new Map<avsc.Type, ToText>()): ToText {
  if (type.typeName === 'null') return () => 'null';
  const scalar = scalarOf(type);
  if (scalar) {
    const isBare = BARE.has(scalar.type);
    return (value) => {
      const text = scalar.text(value);
      return isBare && !/NaN|Infinity/.test(text) ? text : JSON.stringify(text);
    };
  }
  const known = records.get(type);
  if (known) return known;
  if ('fields' in type) {
    const names = (type as avsc.types.RecordType).fields.map(({ name }) => name);
    // A record may contain itself, so it is noted before its fields are looked at.
    records.set(
      type,
      (record: Fields) =>
        `{${names.map((name, at) => member(name, parts[at]!(record[name]!))).join()}}`,
    );
  }
  const parts = partsOf(type).map((part) => jsonWriterOf(part, records));
  if (type.typeName === 'array') return (items: never[]) => `[${items.map(parts[0]!).join()}]`;
  if (type.typeName === 'map')
    return (map: Fields) =>
      `{${Object.keys(map)
        .map((key) => member(key, parts[0]!(map[key]!)))
        .join()}}`;
  return records.get(type) ?? unionWriterOf(type, parts);
}

const member = (key: string, json: string): string => `${JSON.stringify(key)}:${json}`;
