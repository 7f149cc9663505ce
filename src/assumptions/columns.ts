import { type Kind, KINDS } from '../records/column-kinds.js';
import type { Assumption, Assumptions } from './assumption.js';

const TYPES = 'docs: concepts/types.mdx';

/** For something that a column can be declared with. */
function declarable(claim: string, since: string, source: string): Assumption {
  const without = 'Creating a table with such a column fails.';
  return { claim, since, source, without, outcome: 'error' };
}

const COLUMN_KINDS = Object.fromEntries(
  Object.entries(KINDS).map(([kind, { since }]) => [
    `${kind} columns`,
    declarable(`It creates ${kind} columns, and gives back the values written.`, since, TYPES),
  ]),
) as Record<`${Kind} columns`, Assumption>;

/** About the types of columns, and their values. */
export const COLUMNS = {
  ...COLUMN_KINDS,
  'decimal(p,s) columns': declarable(
    'It creates decimal columns of up to 27 digits, and keeps every digit.',
    '7.2.3',
    TYPES,
  ),
  'array(bytes) columns': declarable(
    'It creates arrays of bytes, and gives back the values written.',
    '7.2.3',
    'Java client 7.2.3.13: Type.java',
  ),
  'nullable columns': declarable(
    'A nullable column keeps null apart from zero.',
    '6.0',
    'Java client 6.0.0: ColumnProperty.java',
  ),
  'empty values': {
    claim: 'A nullable column keeps empty text and empty bytes apart from null.',
    since: '6.0',
    source:
      'ADBC driver: validation/queries/type/select/binary.txtcase for bytes, and undocumented for text',
    without: 'An empty value is read back as null.',
    outcome: 'unnoticed',
  },
  'exact values': {
    claim: 'It neither rounds numbers nor trims text.',
    since: '5.2',
    source: TYPES,
    without: 'Rows are stored with other values than were written.',
    outcome: 'unnoticed',
  },
  'dictionary encoding': declarable(
    'A column with dict gives back the values written.',
    '6.1',
    'Java client 6.1.0.0: ColumnProperty.java',
  ),
  'column compression': declarable(
    'A column with compress(codec) gives back the values written.',
    '7.2.3',
    'docs: concepts/column_compression.mdx',
  ),
  init_with_now: declarable(
    'It stores the time of an insert that has no value for such a column.',
    '6.2.2',
    'Java client 6.2.2.0: ColumnProperty.java',
  ),
  init_with_uuid: declarable(
    'It stores a new UUID for an insert that has no value for such a column.',
    '7.1.1',
    'Java client 7.1.1.0: ColumnProperty.java',
  ),
  update_with_now: declarable(
    'It creates columns with this property, and describes them so.',
    '7.2.2.5',
    'Java client 7.2.2.5: ColumnProperty.java',
  ),
  'soft primary keys': declarable(
    'It creates columns with soft_primary_key, and describes them so.',
    '7.2.2.4',
    'Java client 7.2.2.4: ColumnProperty.java',
  ),
} as const satisfies Assumptions;
