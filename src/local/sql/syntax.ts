import { GPUdbError, show } from '../../errors.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { lacking, refusal } from '../refusal.js';
import { Cursor, keywordOf, nestingOf, quotedName, sql, type Token } from '../sql-tokens.js';
import { bareName, sameName } from '../state/catalog.js';
import type { Context } from '../state/context.js';
import type { Place, Table } from '../state/table.js';

const COMMA = sql`,`;

/** A name with the qualifiers before it. */
export function readPath(cursor: Cursor): string[] {
  const path = [cursor.name()];
  while (cursor.accept('.')) path.push(cursor.name());
  return path;
}

/** A table's alias, unless one of these keywords comes in its place. */
export function readAlias(cursor: Cursor, ...keywords: string[]): string | undefined {
  if (cursor.accept('as')) return cursor.name();
  const isName = ['word', 'name'].includes(cursor.peek().kind);
  return isName && !keywords.includes(cursor.keyword() ?? '') ? cursor.name() : undefined;
}

/** One or more items with commas between them. */
export function readList<T>(cursor: Cursor, readItem: () => T): T[] {
  const items = [readItem()];
  while (cursor.accept(',')) items.push(readItem());
  return items;
}

/** The same in parentheses. */
export function readEnclosedList<T>(cursor: Cursor, readItem: () => T): T[] {
  cursor.expect('(');
  const items = readList(cursor, readItem);
  cursor.expect(')');
  return items;
}

/** The tokens of an expression, which ends at a comma or one of these keywords. */
export function readExpression(cursor: Cursor, ...keywords: string[]): Token[] {
  const tokens = cursor.until(',', ')', ...keywords);
  if (tokens.length === 0) throw cursor.unexpected('a value');
  return tokens;
}

/** The tokens up to the first of these phrases outside parentheses, or up to the end. */
export function readUntil(cursor: Cursor, ...phrases: string[]): Token[] {
  const ends = phrases.map((phrase) => phrase.split(' '));
  const tokens: Token[] = [];
  for (let depth = 0; !cursor.isDone; depth += nestingOf(tokens.at(-1)!)) {
    if (depth === 0 && (cursor.sees(')') || ends.some((words) => cursor.sees(...words)))) break;
    tokens.push(cursor.next());
  }
  return tokens;
}

export function splitList(tokens: readonly Token[]): Token[][] {
  const cursor = new Cursor(tokens);
  const items = readList(cursor, () => readExpression(cursor));
  cursor.expectEnd();
  return items;
}

export function joinList(items: readonly (readonly Token[])[], separator = COMMA): Token[] {
  return items.flatMap((item, index) => (index === 0 ? item : [...separator, ...item]));
}

/** Tokens without the parentheses that enclose them all. */
export function unwrapped(tokens: readonly Token[]): readonly Token[] {
  if (keywordOf(tokens[0]) !== '(') return tokens;
  const cursor = new Cursor(tokens);
  const inside = cursor.enclosed();
  return cursor.isDone ? unwrapped(inside) : tokens;
}

export function readString(cursor: Cursor): string {
  if (cursor.peek().kind !== 'string') throw cursor.unexpected('text in single quotes');
  return cursor.next().text;
}

export function wholeNumber(cursor: Cursor, min: number, max = Number.MAX_SAFE_INTEGER): number {
  const sign = cursor.accept('-') ? '-' : '';
  if (!['number', 'string'].includes(cursor.peek().kind)) throw cursor.unexpected('a number');
  const text = sign + cursor.next().text;
  if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  const range = max === Number.MAX_SAFE_INTEGER ? `from ${min}` : `from ${min} to ${max}`;
  throw refusal(`Expected a whole number ${range}, not ${show(text)}.`);
}

/** The keyword that comes next, which must be one of these. */
export function readChoice<const T extends string>(cursor: Cursor, choices: readonly T[]): T {
  const choice = choices.find((each) => cursor.accept(each.toLowerCase()));
  if (choice === undefined) throw cursor.unexpected(choices.join(' or ').toUpperCase());
  return choice;
}

export function notFound(name: string): GPUdbError {
  return new GPUdbError('TABLE_NOT_FOUND', `SqlEngine: Object '${name}' not found`);
}

export function lookUp(path: readonly string[], { catalog, options }: Context): Table | undefined {
  return catalog.lookUp(path, options.text('current_schema'));
}

export function tableAt(path: readonly string[], context: Context): Table {
  const table = lookUp(path, context);
  if (table) return table;
  // Where the schema is missing, GPUdb names that.
  throw notFound(
    path.length > 1 && !context.catalog.lookUpSchema(path[0]!) ? path[0]! : path.at(-1)!,
  );
}

export function schemaNamed(name: string, { catalog }: Context): string {
  const schema = catalog.lookUpSchema(name);
  if (schema === undefined) throw refusal(`Schema does not exist: ${name}`);
  return schema;
}

/** Where a new table of this name goes, which must be free in any case. */
export function placeAt(path: readonly string[], context: Context): Place {
  const { catalog, options, version } = context;
  const existing = lookUp(path, context);
  if (existing) throw refusal(`Table ${existing.name} already exists.`);
  if (path.length > 2) throw refusal(`${show(path.join('.'))} is not a valid table name.`);
  const [name = '', schema = options.text('current_schema')] = path.toReversed();
  if (name.startsWith('#')) throw lacking('session tables');
  if (!version.has('schemas')) return catalog.placeFor(name, schema);
  return catalog.placeFor(catalog.qualify(name, schema ? schemaNamed(schema, context) : undefined));
}

/** The name of a table as a query spells it. */
export function tableTokens(table: Table): Token[] {
  const name = quotedName(bareName(table));
  return name.text === table.name ? [name] : sql`${quotedName(table.schema)}.${name}`;
}

export function columnNamed(columns: readonly ColumnSpec[], name: string): ColumnSpec {
  const column =
    columns.find((each) => each.name === name) ?? columns.find((each) => sameName(each.name, name));
  if (column) return column;
  const names = columns.map((each) => each.name).join(', ');
  throw refusal(`SqlEngine: Column '${name}' not found. The columns are ${names}.`);
}

/** The columns of these names, none of which may come twice. */
export function columnsNamed(
  columns: readonly ColumnSpec[],
  names: readonly string[],
): ColumnSpec[] {
  const named = names.map((name) => columnNamed(columns, name));
  const twice = named.find((column, index) => named.indexOf(column) < index);
  if (twice) throw refusal(`Column ${twice.name} is named more than once.`);
  return named;
}

export function readNames(cursor: Cursor): string[] {
  return readEnclosedList(cursor, () => cursor.name());
}
