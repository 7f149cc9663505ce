import { refusal } from '../refusal.js';
import { bareName } from '../state/catalog.js';
import type { Context } from '../state/context.js';
import type { Place, Table } from '../state/table.js';

/** Refuses to go on while a foreign key of a table outside `group` refers to one inside. */
export function requireUnreferenced(
  group: readonly Table[],
  { catalog }: Context,
  column?: string,
): void {
  for (const table of catalog.tables()) {
    const key = table.settings.foreignKeys.find(
      ({ target, targetColumns }) =>
        group.includes(target) && (column === undefined || targetColumns.includes(column)),
    );
    if (key && !group.includes(table)) {
      throw refusal(
        `A foreign key of ${table.name} refers to ${key.target.name}. Drop that key or table first.`,
      );
    }
  }
}

export async function dropTable(table: Table, context: Context): Promise<void> {
  requireUnreferenced([table], context);
  await context.catalog.drop(table);
}

/** Renames a table or moves it to another schema, which its views and monitors do not survive. */
export async function moveTable(table: Table, place: Place, context: Context): Promise<void> {
  requireUnreferenced([table], context);
  await context.catalog.dropDependents(table);
  context.catalog.amend(table, place);
}

export function tablesIn(schema: string, { catalog }: Context): Table[] {
  return catalog.tables().filter((table) => table.schema === schema);
}

export async function removeSchema(
  name: string,
  cascade: boolean,
  context: Context,
): Promise<void> {
  const tables = tablesIn(name, context);
  if (tables.length > 0 && !cascade)
    throw refusal(`The schema ${name} is not empty, so only a cascade can drop it.`);
  requireUnreferenced(tables, context);
  await context.catalog.dropSchema(name);
}

export async function renameSchema(name: string, newName: string, context: Context): Promise<void> {
  const { catalog } = context;
  catalog.requireUserSchema(name);
  catalog.createSchema(newName);
  const comment = catalog.schemaComments.get(name);
  if (comment !== undefined) catalog.schemaComments.set(newName, comment);
  for (const table of tablesIn(name, context)) await catalog.dropDependents(table);
  for (const table of tablesIn(name, context))
    catalog.amend(table, { name: catalog.qualify(bareName(table), newName), schema: newName });
  await catalog.dropSchema(name);
}
