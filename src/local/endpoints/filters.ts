import { show } from '../../errors.js';
import { type ColumnSpec, findColumn } from '../../records/table-schema.js';
import { isNumeric } from '../expression/operand.js';
import { parseFilter } from '../expression/parser.js';
import { call, column, type Expression } from '../expression/syntax-tree.js';
import { refusal } from '../refusal.js';
import { isNumeral } from '../rows/loose-json.js';
import { DEFAULT_TTL } from '../state/catalog.js';
import { type Context, placeOf, qualifiedName } from '../state/context.js';
import type { Table } from '../state/table.js';
import { Scan } from '../storage/scan.js';
import type { Handler } from './handler.js';
import type { Reply } from './layouts.js';

const NEVER: Expression = { kind: 'constant', text: 'false' };

export const filter: Handler<'/filter'> = (request, context) => {
  const table = context.catalog.open(request.table_name);
  return filterInto(request.view_name, table, parseFilter(request.expression), context);
};

export const filterByRange: Handler<'/filter/byrange'> = (request, context) => {
  const table = context.catalog.open(request.table_name);
  const { name, type } = findColumn(table.type.columns, request.column_name, table.name);
  if (!isNumeric(type)) throw refusal(`Column ${name} (${type.name}) is not numeric.`);
  const bound = (operator: string, value: number): Expression => {
    const finite = Math.max(Math.min(value, Number.MAX_VALUE), -Number.MAX_VALUE);
    return call(operator, [column(name), { kind: 'number', text: String(finite) }]);
  };
  const within = call('and', [bound('>=', request.lower_bound), bound('<=', request.upper_bound)]);
  return filterInto(request.view_name, table, within, context);
};

/** With several columns, the values at one position in their lists must all match. */
export const filterByList: Handler<'/filter/bylist'> = (request, context) => {
  const table = context.catalog.open(request.table_name);
  const lists = Object.entries(request.column_values_map).map(([name, texts]) => {
    const spec = findColumn(table.type.columns, name, table.name);
    return { subject: column(name), values: texts.map((text) => literalFor(spec, text)) };
  });
  const [first] = lists;
  if (!first) throw refusal('The column_values_map must name a column.');

  const length = Math.min(...lists.map(({ values }) => values.length));
  const matchAt = (_: unknown, index: number): Expression =>
    call(
      'and',
      lists.map(({ subject, values }) => call('=', [subject, values[index]!])),
    );
  const listed =
    length === 0
      ? NEVER
      : lists.length === 1
        ? call('in', [first.subject, ...first.values])
        : call('or', [NEVER, ...Array.from({ length }, matchAt)]);
  const mode = context.options.choice('filter_mode', ['in_list', 'not_in_list']);
  const condition = mode === 'in_list' ? listed : call('not', [listed]);
  return filterInto(request.view_name, table, condition, context);
};

function literalFor({ name, type }: ColumnSpec, text: string): Expression {
  if (type.kind === 'boolean' && /^(true|false)$/i.test(text))
    return { kind: 'constant', text: text.toLowerCase() };
  if (isNumeric(type) && isNumeral(text)) {
    const number: Expression = { kind: 'number', text };
    return type.kind === 'float' ? call('float', [number]) : number;
  }
  if (!isNumeric(type) || type.kind === 'timestamp') return { kind: 'string', text };
  throw refusal(`${show(text)} is not valid for column ${name} (${type.name}).`);
}

/** Counts the rows that meet a condition, and makes a view of them if one is asked for. */
async function filterInto(
  viewName: string,
  table: Table,
  condition: Expression | undefined,
  context: Context,
): Promise<Reply<'/filter'>> {
  const { catalog, options } = context;
  const scan = new Scan(table, condition);
  const count = await scan.count();
  await context.meter.addScan(scan);
  if (viewName === '' && !options.flag('create_temp_table')) return { count };
  const place = placeOf(viewName, context);
  const view = catalog.createView(place, table, scan.where, options.ttl() ?? DEFAULT_TTL);
  return { count, info: qualifiedName('qualified_view_name', view, context) };
}
