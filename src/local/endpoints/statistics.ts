import { show } from '../../errors.js';
import { convert } from '../expression/conversion.js';
import { DOUBLE, isNumeric, numberLiteral, type Operand } from '../expression/operand.js';
import { parseExpression } from '../expression/parser.js';
import { translateScalar } from '../expression/translate.js';
import { invalidChoice, lacking, refusal } from '../refusal.js';
import { isNumeral } from '../rows/loose-json.js';
import type { Table } from '../state/table.js';
import type { Handler } from './handler.js';

const MAX_BINS = 10_000;

const moment = (power: number): string =>
  `avg(pow(x - centre, ${power})) / pow(avg(pow(x - centre, 2)), ${power / 2})`;

/** The statistics that take a value of any type, as SQL over the value `v`. */
const COUNTS = new Map([
  ['count', 'count(*)'],
  ['cardinality', 'count(DISTINCT v)'],
  ['estimated_cardinality', 'count(DISTINCT v)'],
]);

/** Those of numbers, as SQL over the number `x`, its mean `centre` and its `weight`. */
const MEASURES = new Map([
  ['mean', 'avg(x)'],
  ['stdv', 'stddev_samp(x)'],
  ['variance', 'var_samp(x)'],
  ['skew', moment(3)],
  ['kurtosis', moment(4)],
  ['sum', 'coalesce(sum(x), 0)'],
  ['min', 'min(x)'],
  ['max', 'max(x)'],
  ['weighted_average', 'sum(x * weight) / sum(weight) FILTER (x IS NOT NULL)'],
]);

export const aggregateStatistics: Handler<'/aggregate/statistics'> = async (request, context) => {
  const { options, catalog, database, meter } = context;
  const table = catalog.open(request.table_name);
  const others = options.text('additional_column_names').match(/[^,\s]+/g) ?? [];
  const names = [request.column_name, ...others];
  if (new Set(names).size < names.length) throw refusal('No column may be listed twice.');
  const values = names.map((name) => operandOf(name, table));
  if (values.some(({ type }) => type.name !== values[0]!.type.name))
    throw refusal('The additional columns must have the type of the first.');

  // The comma in percentile(50,200) parts no statistics.
  const stats = (request.stats.match(/[^,(]+(?:\([^()]*\))?/g) ?? ['']).map((each) => each.trim());
  const terms = stats.map((stat) => `CAST(${statisticSql(stat.toLowerCase())} AS DOUBLE)`);
  const onlyCounts = stats.every((stat) => COUNTS.has(stat.toLowerCase()));
  const weightName = options.text('weight_column_name');
  if (weightName === '' && /weighted_average/i.test(request.stats))
    throw refusal('The statistic weighted_average needs the option weight_column_name.');
  const weight = weightName === '' ? '1' : numberSql(weightName, table);
  const selects = names.map((name, index) => {
    const x = onlyCounts ? '0' : numberSql(name, table);
    return `SELECT ${values[index]!.sql} AS v, ${x} AS x, ${weight} AS weight ${fromSql(table)}`;
  });
  const results = await database.query<number | null>(
    `WITH sample AS (${selects.join(' UNION ALL ')}) ` +
      `SELECT ${terms.join(', ')} FROM sample, (SELECT avg(x) AS centre FROM sample)`,
  );
  await meter.addPass(table, undefined);
  return { stats: Object.fromEntries(stats.map((stat, at) => [stat, results[at]![0] ?? NaN])) };
};

function statisticSql(stat: string): string {
  const plain = COUNTS.get(stat) ?? MEASURES.get(stat);
  if (plain) return plain;
  const [, name, text = ''] =
    /^(percentile|percentile_rank)\(([^,]*)(?:, *\d+ *)?\)$/.exec(stat) ?? [];
  if (!name || !isNumeral(text.trim())) {
    const choices = [...COUNTS.keys(), ...MEASURES.keys(), 'percentile(p)', 'percentile_rank(x)'];
    throw invalidChoice(stat, choices);
  }
  const value = Number(text);
  if (name === 'percentile_rank') {
    // Values that are equal to it count half, so the median has the rank 50.
    return `50 * avg(CAST(x < ${doubleSql(value)} AS INT) + CAST(x <= ${doubleSql(value)} AS INT))`;
  }
  if (value < 0 || value > 100) throw refusal(`A percentile lies from 0 to 100, not at ${value}.`);
  return `quantile_cont(x, ${doubleSql(value / 100)})`;
}

export const aggregateHistogram: Handler<'/aggregate/histogram'> = async (request, context) => {
  const { start, end, interval } = request;
  const table = context.catalog.open(request.table_name);
  if (operandOf(request.column_name, table).type.kind === 'char')
    throw lacking('histograms of charN columns');
  if (!(interval > 0 && start <= end))
    throw refusal('A histogram needs an interval above 0, and a start that is not after its end.');
  // Without the rounding, 2.1 / 0.3 would make eight bins.
  const bins = Math.max(Math.ceil(Number(((end - start) / interval).toPrecision(15))), 1);
  if (!(bins <= MAX_BINS)) throw refusal(`A histogram has at most ${MAX_BINS} bins, not ${bins}.`);

  const valueName = context.options.text('value_column');
  const amount = valueName === '' ? doubleSql(1) : numberSql(valueName, table);
  const x = numberSql(request.column_name, table);
  const [indexes, sums] = await context.database.query<number>(
    `SELECT least(floor((x - ${doubleSql(start)}) / ${doubleSql(interval)}), ${bins - 1}), ` +
      `coalesce(sum(amount), 0) FROM (SELECT ${x} AS x, ${amount} AS amount ${fromSql(table)}) ` +
      `WHERE x BETWEEN ${doubleSql(start)} AND ${doubleSql(end)} GROUP BY 1`,
  );
  await context.meter.addPass(table, undefined);
  const counts = new Array<number>(bins).fill(0);
  indexes!.forEach((bin, at) => (counts[bin] = sums![at]!));
  return { counts, start, end };
};

function operandOf(expression: string, table: Table): Operand {
  return translateScalar(parseExpression(expression), table.scope);
}

function numberSql(expression: string, table: Table): string {
  const operand = operandOf(expression, table);
  if (isNumeric(operand.type)) return convert(operand, DOUBLE).sql;
  throw refusal(`${show(expression)} (${operand.type.name}) is not numeric.`);
}

function doubleSql(value: number): string {
  return numberLiteral(value.toExponential()).sql;
}

function fromSql({ store, where }: Table): string {
  return `FROM ${store.sqlName} WHERE ${where}`;
}
