import { show } from '../../../errors.js';
import type { Leaf } from '../../expression/syntax-tree.js';
import { refusal } from '../../refusal.js';
import { sameName } from '../../state/catalog.js';

/** A column that a FROM clause offers. */
export interface Field {
  readonly name: string;
  /** The alias of its table, or else the table's schema and name. */
  readonly table: readonly string[];
  readonly column: Leaf & Required<Pick<Leaf, 'operand'>>;
  /** USING has merged it with another, so only its table's name still reaches it. */
  readonly isMerged?: boolean;
  readonly isRowId?: boolean;
}

/** Finds columns by names that ignore case. */
export class Names {
  readonly fields: readonly Field[];
  readonly #byName: Map<string, Field[]>;

  constructor(fields: readonly Field[]) {
    this.fields = fields;
    this.#byName = new Map();
    for (const field of fields) {
      const key = field.name.toLowerCase();
      this.#byName.set(key, [...(this.#byName.get(key) ?? []), field]);
    }
  }

  find(table: readonly string[], name: string, isRowId = false): Field | undefined {
    const matches = (this.#byName.get(name.toLowerCase()) ?? []).filter(
      (field) => isOf(field, table) && isRowId === (field.isRowId ?? false),
    );
    // The native endpoints can give one table both `a` and `A`.
    const isOneTable = matches.every((field) => field.table === matches[0]!.table);
    const exact = isOneTable ? matches.filter((field) => field.name === name) : [];
    const [field, rival] = exact.length > 0 ? exact : matches;
    if (rival) throw refusal(`SqlEngine: Column ${show(name)} is ambiguous.`);
    return field;
  }

  /** What `*` or `table.*` stands for. */
  all(table: readonly string[]): Field[] {
    const fields = this.fields.filter((field) => !field.isRowId && isOf(field, table));
    if (fields.length > 0) return fields;
    if (table.length === 0) throw refusal('SELECT * needs a FROM clause.');
    throw refusal(`SqlEngine: Table ${show(table.join('.'))} is not in the FROM clause.`);
  }

  unknown(path: readonly string[]): Error {
    const names = this.fields.filter(({ isRowId }) => !isRowId).map(({ name }) => name);
    const known = names.length > 0 ? ` The columns are: ${[...new Set(names)].join(', ')}.` : '';
    return refusal(`Unknown column ${show(path.join('.'))}.${known}`);
  }
}

function isOf(field: Field, table: readonly string[]): boolean {
  if (table.length === 0) return !field.isMerged;
  const own = field.table.slice(-table.length);
  return own.length === table.length && own.every((part, at) => sameName(part, table[at]!));
}
