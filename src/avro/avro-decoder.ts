import type avsc from 'avsc';
import { GPUdbError, messageOf } from '../errors.js';
import { ByteReader, malformed } from '../wire/byte-reader.js';
import { boundsCheckOf } from './avro-bounds.js';
import { plainValueOf } from './avro-plain.js';
import { annotationOf, partsOf } from './avro-schema.js';

/** Returns a function that reads one value of the `writer` schema as one of the `reader` schema. */
export function avroDecoderOf(
  writer: avsc.Type,
  reader: avsc.Type,
  label: string,
): (bytes: Buffer) => unknown {
  let resolver: avsc.Resolver | undefined;
  try {
    if (writer !== reader) resolver = reader.createResolver(writer, { ignoreNamespaces: true });
    checkLogicalTypes(writer, reader, reader.name ?? 'the value', []);
  } catch (cause) {
    const message = `${label} cannot be converted to the schema of the rows: ${messageOf(cause)}.`;
    throw new GPUdbError('SCHEMA_MISMATCH', message, { cause });
  }
  const [checkBounds, plain] = [boundsCheckOf(writer), plainValueOf(reader)];
  return (bytes) => {
    const input = new ByteReader(bytes);
    checkBounds(input);
    if (input.remaining > 0) throw malformed('bytes are left over after the value');
    return plain(reader.fromBuffer(bytes, resolver) as never);
  };
}

/** avsc compares only the underlying types, and would read microseconds as milliseconds. */
function checkLogicalTypes(
  writer: avsc.Type,
  reader: avsc.Type,
  path: string,
  seen: [avsc.Type, avsc.Type][],
): void {
  if (writer === reader || seen.some(([a, b]) => a === writer && b === reader)) return;
  seen.push([writer, reader]);
  const [was, is] = [writer, reader].map(logicalName);
  if (was && is && was !== is) throw new Error(`${path} changes from ${was} to ${is}`);
  for (const [from, to, step] of pairsOf(writer, reader))
    checkLogicalTypes(from, to, path + step, seen);
}

function logicalName(type: avsc.Type): string | undefined {
  const { logicalType, scale } = annotationOf(type) ?? {};
  return logicalType === 'decimal' ? `decimal with scale ${scale}` : logicalType;
}

/** Each part of the writer's type, with the part of the reader's that may read it. */
function pairsOf(writer: avsc.Type, reader: avsc.Type): [avsc.Type, avsc.Type, string][] {
  if ('types' in writer) return partsOf(writer).map((branch) => [branch, reader, '']);
  if ('types' in reader) {
    const same = partsOf(reader).filter(({ branchName }) => branchName === writer.branchName);
    const others = partsOf(reader).filter((branch) => canRead(branch, writer));
    return [...same, ...others].slice(0, 1).map((branch) => [writer, branch, '']);
  }
  if (!('fields' in writer)) return partsOf(writer).map((part) => [part, partsOf(reader)[0]!, '']);
  return (reader as avsc.types.RecordType).fields.flatMap(({ name, aliases, type }) =>
    (writer as avsc.types.RecordType).fields
      .filter((field) => [name, ...aliases].includes(field.name))
      .map((field): [avsc.Type, avsc.Type, string] => [field.type, type, `.${name}`]),
  );
}

function canRead(reader: avsc.Type, writer: avsc.Type): boolean {
  try {
    reader.createResolver(writer, { ignoreNamespaces: true });
    return true;
  } catch {
    return false;
  }
}
