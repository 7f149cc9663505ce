import { columnOf, type ColumnSpec } from '../../records/table-schema.js';
import { typeNamed } from '../expression/operand.js';
import { lacking } from '../refusal.js';
import type { Row, Value } from '../rows/value.js';
import type { Catalog } from '../state/catalog.js';
import { INFORMATION_SCHEMA } from './system/information-schema.js';
import { KI_CATALOG } from './system/ki-catalog.js';
import type { Field, Listing } from './system/listing.js';

export interface SystemTable {
  readonly columns: readonly ColumnSpec[];
  readonly rows: Row[];
}

const SCHEMAS = new Map([
  ['information_schema', INFORMATION_SCHEMA],
  ['ki_catalog', KI_CATALOG],
]);

/**
 * What the virtual catalog table `[schema, table]` holds now, or undefined if the name is not one
 * of theirs. Those of ki_catalog need no schema, unless a user's table has their name.
 */
export function systemTable(
  path: readonly string[],
  { catalog }: { readonly catalog: Catalog },
): SystemTable | undefined {
  const [name = '', schema] = path.map((part) => part.toLowerCase()).reverse();
  const listings = SCHEMAS.get(schema ?? 'ki_catalog');
  if (listings && Object.hasOwn(listings, name)) return tableOf(listings[name]!, catalog);
  if (listings && schema) throw lacking(`the catalog table ${path.join('.')}`);
  return undefined;
}

function tableOf(listing: Listing, catalog: Catalog): SystemTable {
  const columns = Object.entries(listing.columns).flatMap(([names, type]) =>
    names.split(' ').map((name) => columnOf(name, typeNamed(type), ['nullable'])),
  );
  const rows = listing
    .entries(catalog)
    .map((entry) => columns.map((column) => valueOf(entry[column.name.toLowerCase()], column)));
  return { columns, rows };
}

function valueOf(field: Field, { type }: ColumnSpec): Value {
  if (field === undefined) return null;
  if (typeof field === 'string') return field;
  return type.base === 'long' ? BigInt(field) : Number(field);
}
