import type { Cursor } from '../../sql-tokens.js';

const RESERVED = new Set(
  `select distinct all from where having qualify limit offset fetch union intersect except join on
   using as and or not in is like ilike between case when then else end exists any some asc desc
   with values`.split(/\s+/),
);

const JOIN_WORDS = ['join', 'outer', 'semi', 'inner', 'left', 'right', 'full'];

type Test = (cursor: Cursor) => boolean;

const before =
  (...keywords: string[]): Test =>
  (cursor) =>
    keywords.includes(cursor.keyword(1) ?? '');
const after =
  (...keywords: string[]): Test =>
  (cursor) =>
    keywords.includes(cursor.keyword(-1) ?? '');

const afterIs: Test = (cursor) => cursor.keyword(cursor.keyword(-1) === 'not' ? -2 : -1) === 'is';
const opensFrame: Test = (cursor) =>
  cursor.peek(1).kind === 'number' ||
  before('unbounded', 'current', 'interval')(cursor) ||
  (cursor.keyword(1) === 'between' && !after('where', 'and', 'or', 'not', 'when', 'on')(cursor));
const countsRows: Test = (cursor) => cursor.keyword(-2) === 'offset' || before('only')(cursor);
const endsBound: Test = before('and', ')', 'exclude');

/** Words that are keywords only in some places, and that can name a column elsewhere. */
const CONTEXTUAL = new Map<string, Test>(
  Object.entries({
    group: before('by'),
    order: before('by'),
    partition: before('by'),
    by: after('group', 'order', 'partition'),
    inner: before('join'),
    cross: before('join'),
    outer: before('join'),
    semi: before('join'),
    left: before(...JOIN_WORDS),
    right: before(...JOIN_WORDS),
    full: before(...JOIN_WORDS),
    natural: before(...JOIN_WORDS),
    recursive: after('with'),
    null: afterIs,
    true: afterIs,
    false: afterIs,
    escape: (cursor) => cursor.peek(1).kind === 'string',
    exclude: (cursor) => after('*')(cursor) && before('(')(cursor),
    rollup: before('('),
    cube: before('('),
    grouping: before('sets'),
    sets: after('grouping'),
    nulls: before('first', 'last'),
    first: after('nulls', 'fetch'),
    last: after('nulls'),
    next: after('fetch'),
    only: after('row', 'rows'),
    filter: (cursor) => cursor.sees('filter', '(', 'where'),
    over: before('('),
    rows: (cursor) => opensFrame(cursor) || countsRows(cursor),
    range: opensFrame,
    row: (cursor) => after('current')(cursor) || countsRows(cursor),
    current: before('row'),
    unbounded: before('preceding', 'following'),
    preceding: endsBound,
    following: endsBound,
  } satisfies Record<string, Test>),
);

/** The keyword that the next token is in this place, if it is one. */
export function keywordAt(cursor: Cursor): string | undefined {
  const keyword = cursor.keyword() ?? '';
  if (cursor.keyword(-1) === '.') return undefined;
  return RESERVED.has(keyword) || CONTEXTUAL.get(keyword)?.(cursor) ? keyword : undefined;
}

/** The valid syntax that starts at the next token, if it is some that this server lacks. */
export function lackedSyntaxAt(cursor: Cursor): string | undefined {
  if (cursor.sees('pivot', '(') || cursor.sees('unpivot', '(')) return 'PIVOT and UNPIVOT';
  if (cursor.sees('lateral', '(') || cursor.sees('lateral', 'table')) return 'LATERAL';
  if (cursor.sees('within', 'group')) return 'WITHIN GROUP';
  if (cursor.sees('with', 'ordinality')) return 'WITH ORDINALITY';
  if (cursor.sees('similar', 'to')) return 'SIMILAR TO';
  if (cursor.sees('is', 'json') || cursor.sees('is', 'not', 'json')) return 'IS JSON';
  if (cursor.sees('unnest_json_array', '(') || cursor.sees('unnest_json_object', '('))
    return 'UNNEST_JSON_ARRAY and UNNEST_JSON_OBJECT';
  if (cursor.sees('window') && cursor.keyword(2) === 'as') return 'named windows';
  if (cursor.sees('over') && cursor.keyword(-1) === ')' && cursor.peek(1).kind === 'word')
    return 'named windows';
  if (cursor.sees('=>')) return 'named arguments';
  return undefined;
}
