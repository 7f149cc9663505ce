// Other people's Avro, such as Kafka values, is read by avsc. GPUdb's own has its own codecs.
import type avsc from 'avsc';
import { GPUdbError, messageOf, missingPackage } from '../errors.js';
import { lendRequire } from '../util/lend-require.js';

type Type = avsc.Type;

/** A logical type, as a schema declares it. */
export interface Annotation {
  readonly logicalType: string;
  readonly precision?: number;
  readonly scale?: number;
}

export type ParseSchema = (schema: unknown, label: string) => Type;

const annotations = new WeakMap<Type, Annotation>();

export function annotationOf(type: Type): Annotation | undefined {
  return annotations.get(type);
}

/** The types directly inside this one. */
export function partsOf(type: Type): Type[] {
  const { fields, types, itemsType, valuesType } = type as Partial<{
    fields: { type: Type }[];
    types: Type[];
    itemsType: Type;
    valuesType: Type;
  }>;
  return fields?.map((field) => field.type) ?? types ?? [itemsType ?? valuesType ?? []].flat();
}

let loading: Promise<ParseSchema> | undefined;

/** Loads avsc. The types that the function makes read longs as exact bigints, and wrap unions. */
export function loadSchemaParser(): Promise<ParseSchema> {
  return (loading ??= lendRequire(() => import('avsc'))
    .catch(missingPackage('Avro data', 'avsc'))
    .then((module) => parserOf(module.default)));
}

/** How a type of avsc's reads another type, and a default. Its declarations leave this out. */
interface Resolving {
  _update(resolver: { _read?: (tap: unknown) => unknown }, writer: Type, options: unknown): void;
  _read(tap: unknown): unknown;
  _copy(value: unknown, options?: { wrap?: number }): unknown;
}
type ResolvingClass = new (schema?: unknown, options?: unknown) => Type & Resolving;

/** The `wrap` with which avsc copies a field's default out of a schema. */
const WRAP_DEFAULT = 2;

function parserOf({ Type, types }: typeof avsc): ParseSchema {
  // avsc's own long is a number, and gets even some safe integers wrong.
  const exactLong = (): Type =>
    types.LongType.__with({
      fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
      toBuffer: (value: bigint) => {
        const bytes = Buffer.alloc(8);
        bytes.writeBigInt64LE(value);
        return bytes;
      },
      fromJSON: (value: unknown) => {
        if (typeof value === 'number' || typeof value === 'bigint') return BigInt(value);
        throw new Error('a long must be a number');
      },
      toJSON: (value: bigint) => value,
      isValid: (value: unknown) => typeof value === 'bigint',
      compare: (a: bigint, b: bigint) => Number(a > b) - Number(a < b),
    });

  /** avsc takes the first branch that fits, even a double for a long that has its own branch. */
  class Union extends (types.WrappedUnionType as unknown as ResolvingClass) {
    override _update(...[resolver, writer, options]: Parameters<Resolving['_update']>): void {
      const same = partsOf(this).filter(({ branchName }) => branchName === writer.branchName);
      super._update.call(same.length > 0 ? { types: same } : this, resolver, writer, options);
    }

    /** Since Avro 1.12 a default may be of any branch. avsc tries only the first. */
    override _copy(...[value, options]: Parameters<Resolving['_copy']>): unknown {
      if (options?.wrap !== WRAP_DEFAULT) return super._copy(value, options);
      for (const branch of partsOf(this)) {
        try {
          return super._copy.call({ types: [branch] }, value, options);
        } catch {
          // It may be of the next branch.
        }
      }
      throw new Error('it fits no branch of the union');
    }
  }

  /** avsc widens a long by way of its own long. */
  const widening = (base: unknown): ResolvingClass =>
    class extends (base as ResolvingClass) {
      override _update(...[resolver, writer, options]: Parameters<Resolving['_update']>): void {
        if (writer.typeName !== 'abstract:long') super._update(resolver, writer, options);
        else resolver._read = (tap) => Number((writer as Type & Resolving)._read(tap));
      }

      /** In a schema's text, a large whole default is parsed as a bigint. */
      override _copy(value: unknown): unknown {
        return super._copy(typeof value === 'bigint' ? Number(value) : value);
      }
    };
  const [Float, Double] = [widening(types.FloatType), widening(types.DoubleType)];

  function typeHook(schema: unknown, options: avsc.ForSchemaOptions): Type | undefined {
    if (Array.isArray(schema)) return new Union(schema, options);
    // A name comes back here as `{ type }` if it is a primitive's.
    if (typeof schema !== 'object') return undefined;
    const { logicalType, ...bare } = schema as Partial<Annotation> & {
      type?: unknown;
      fields?: { name?: string }[];
    };
    if (logicalType !== undefined) {
      const type = Type.forSchema(bare as avsc.Schema, options);
      annotations.set(type, { logicalType, precision: bare.precision, scale: bare.scale ?? 0 });
      return type;
    }
    if (bare.fields?.some(({ name }) => name === '__proto__'))
      throw new Error('a field is named __proto__');
    if (bare.type === 'long') return exactLong();
    if (bare.type === 'float') return new Float();
    return bare.type === 'double' ? new Double() : undefined;
  }

  return (schema, label) => {
    try {
      const registry = Object.create(null) as Record<string, Type>;
      return Type.forSchema(schema as avsc.Schema, { typeHook, registry });
    } catch (cause) {
      const message = `${label} is not a usable Avro schema: ${messageOf(cause)}.`;
      throw new GPUdbError('INVALID_ARGUMENT', message, { cause });
    }
  };
}
