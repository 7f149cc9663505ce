import { withForeignKey } from '../operations/settings.js';
import { invalidChoice, refusal } from '../refusal.js';
import { Cursor, sql, type Token, tokenize } from '../sql-tokens.js';
import { partitioningOf } from '../sql/partitions.js';
import { foreignKeyOf, readForeignKey, readTierStrategy } from '../sql/statements/table-clauses.js';
import type { Context } from '../state/context.js';
import {
  type ForeignKey,
  NO_SETTINGS,
  PARTITION_KINDS,
  type Table,
  type TableSettings,
  type TableTraits,
} from '../state/table.js';

type Shape = Pick<TableTraits, 'type' | 'descriptions'>;

/** The native endpoints take these clauses in SQL's own syntax. */
export function tokensOf(text: string): Token[] {
  return text.trim() === '' ? [] : tokenize(text);
}

export function parseForeignKey(text: string, { type }: Shape, context: Context): ForeignKey {
  const cursor = new Cursor(tokensOf(text));
  const clause = readForeignKey(cursor);
  cursor.expectEnd();
  return foreignKeyOf(clause, type.columns, context);
}

export function parseTierStrategy(text: string): string | undefined {
  return readTierStrategy(new Cursor(sql`(${tokensOf(text)})`)) || undefined;
}

/** What the options of /create/table say about a table, beside its type. */
export async function settingsFromOptions(shape: Shape, context: Context): Promise<TableSettings> {
  const { options } = context;
  const settings = options
    .text('foreign_keys')
    .split(';')
    .filter((text) => text.trim() !== '')
    .reduce((each, text) => withForeignKey(each, parseForeignKey(text, shape, context), shape), {
      ...NO_SETTINGS,
      tierStrategy: parseTierStrategy(options.text('strategy_definition')),
    } as TableSettings);

  const [wanted, keys] = [options.text('partition_type'), tokensOf(options.text('partition_keys'))];
  if (wanted === '' && keys.length === 0) return settings;
  const kind = PARTITION_KINDS.find((each) => each === wanted.toUpperCase());
  if (!kind) throw invalidChoice(wanted, PARTITION_KINDS);
  if (keys.length === 0) throw refusal('A partition_type needs partition_keys.');
  const definitions = tokensOf(options.text('partition_definitions'));
  const clause = { kind, keys, definitions, isAutomatic: options.flag('is_automatic_partition') };
  return { ...settings, partitioning: await partitioningOf(clause, shape.type.columns, context) };
}

/** The same, as /show/table tells it. */
export function settingsInfo({ settings, definition }: Table): Record<string, string> {
  const { accessMode, indexes, foreignKeys, partitioning, tierStrategy } = settings;
  const list = (names: readonly string[]): string =>
    names.length === 1 ? names[0]! : `(${names.join()})`;
  return {
    global_access_mode: accessMode,
    attribute_indexes: indexes
      .map(({ kind, columns }) => (kind === 'column' ? '' : `${kind}@`) + columns.join(':'))
      .join(';'),
    foreign_keys: foreignKeys
      .map(
        (key) => `${list(key.columns)} references ${key.target.name}(${key.targetColumns.join()})`,
      )
      .join(';'),
    partition_type: partitioning?.kind ?? 'NONE',
    ...(partitioning && {
      partition_keys: partitioning.keys,
      partition_definitions: partitioning.definitions.join(', '),
      is_automatic_partition: String(partitioning.isAutomatic),
    }),
    ...(tierStrategy && { strategy_definition: tierStrategy }),
    ...(definition?.refresh && { refresh_method: definition.refresh.method }),
  };
}
