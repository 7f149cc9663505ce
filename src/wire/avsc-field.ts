import { createRequire } from 'node:module';
import type avro from 'avsc';
import { containerOf } from './plain-field.js';

// Under this name, so that tracers and bundlers see what it loads.
const require = createRequire(import.meta.url);

type Avsc = typeof avro;

function loadAvsc(): Avsc | undefined {
  try {
    return require('avsc') as Avsc;
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}

const avsc = loadAvsc();

/** Undefined where code generation is forbidden, since avsc needs it even to load. */
export function avscTypeOf(type: string): avro.Type | undefined {
  if (!avsc) return undefined;

  /** A map is an array of pairs on the wire. Read as one, it keeps a key named `__proto__`. */
  class EntriesType extends avsc.types.LogicalType {
    override _fromValue(entries: { key: string; value: unknown }[]): unknown {
      return Object.fromEntries(entries.map(({ key, value }) => [key, value]));
    }

    override _toValue(map: Record<string, unknown>): unknown {
      return Object.entries(map).map(([key, value]) => ({ key, value }));
    }
  }
  return avsc.Type.forSchema(schemaOf(type), { logicalTypes: { entries: EntriesType } });
}

function schemaOf(type: string): avro.Schema {
  const container = containerOf(type);
  if (!container) return type === 'string|null' ? ['string', 'null'] : type;
  const items = schemaOf(container.item);
  if (!container.isMap) return { type: 'array', items };
  const fields = [
    { name: 'key', type: 'string' },
    { name: 'value', type: items },
  ];
  return {
    type: 'array',
    logicalType: 'entries',
    items: { type: 'record', fields },
  } as avro.Schema;
}
