import { type ColumnType, isOrdered } from '../../../records/column-type.js';
import { refusal } from '../../refusal.js';
import { widestDecimal } from '../conversion.js';
import { fromList } from '../lists.js';
import {
  cast,
  DOUBLE,
  isInteger,
  isNumeric,
  isText,
  JSON_TYPE,
  LONG,
  type Operand,
  repeatable,
  STRING,
  stringLiteral,
  textSql,
  ULONG,
} from '../operand.js';
import { binary, requireTypes, type Rule, unary } from '../operators.js';
import { fill } from '../sql-template.js';
import { arrayOf, elementFor, itemSql } from './arrays.js';
import { memberSql } from './json.js';
import { constant, real, spelled, withAliases } from './signature.js';

/** What SQL can add to the call of an aggregate. */
export interface Modifiers {
  readonly distinct?: boolean;
  /** DuckDB's SQL for an OVER clause. */
  readonly over?: string;
}

type Aggregate = (modifiers: Modifiers) => Rule;

function call({ distinct, over = '' }: Modifiers, sqlName: string, ...args: string[]): string {
  return `${sqlName}(${distinct ? 'DISTINCT ' : ''}${args.join(', ')})${over && ` ${over}`}`;
}

/** An aggregate of no rows is null. */
const result = (sql: string, type: ColumnType): Operand => ({ sql, type, nullable: true });

const distinctly =
  (aggregate: Aggregate): Aggregate =>
  (modifiers) =>
    aggregate({ ...modifiers, distinct: true });

const count: Aggregate = (modifiers) =>
  unary(({ sql }) => ({ sql: call(modifiers, 'count', sql), type: LONG, nullable: false }));

const extreme =
  (sqlName: string): Aggregate =>
  (modifiers) =>
    unary((value, name) => {
      // GPUdb aggregates charN, but not strings of unrestricted length.
      requireTypes(name, [value], (type) => isOrdered(type) && type.kind !== 'string');
      return result(call(modifiers, sqlName, value.sql), value.type);
    });

/** One value from the row in which another is least or greatest. */
const lookUp =
  (sqlName: string, keyAt: 0 | 1): Aggregate =>
  (modifiers) => ({
    arity: [2, 2],
    build(args, name) {
      const [key, value] = [args[keyAt]!, args[1 - keyAt]!];
      requireTypes(name, [key], isOrdered);
      return result(call(modifiers, sqlName, value.sql, key.sql), value.type);
    },
  });

/** The one text of a group, or `*` if it has several. */
const attr: Aggregate = (modifiers) =>
  unary((value, name) => {
    requireTypes(name, [value], isText);
    const bounds = ['min', 'max'].map((sqlName) => call(modifiers, sqlName, repeatable(value)));
    return result(fill("CASE WHEN $1 <> $2 THEN '*' ELSE $1 END", bounds), value.type);
  });

const statistic =
  (sqlName: string, arity = 1, type = DOUBLE): Aggregate =>
  (modifiers) => ({
    arity: [arity, arity],
    build: (args, name) =>
      result(cast(call(modifiers, sqlName, ...args.map((arg) => real(arg, name))), type), type),
  });

function sumTypeOf(type: ColumnType): ColumnType {
  if (type.kind === 'decimal') return widestDecimal(type.scale);
  return type.kind === 'ulong' ? ULONG : isInteger(type) ? LONG : DOUBLE;
}

/** The values of a group as DuckDB's LIST. Distinct ones are sorted, so that pages agree. */
function collected(modifiers: Modifiers, sql: string): string {
  const list = call(modifiers, 'list', sql);
  return modifiers.distinct ? `list_sort(${list})` : list;
}

const arrayAgg: Aggregate = (modifiers) =>
  unary((value) => {
    const element = elementFor(value.type);
    return result(
      fromList(collected(modifiers, itemSql(value, element)), element),
      arrayOf(element),
    );
  });

const jsonArrayAgg: Aggregate = (modifiers) =>
  unary((value) =>
    result(cast(`to_json(${collected(modifiers, memberSql(value))})`, STRING), JSON_TYPE),
  );

const stringAgg: Aggregate = (modifiers) => ({
  arity: [1, 2],
  build([value, delimiter = stringLiteral(',')], name) {
    const list = collected(modifiers, spelled(value!, name));
    const separator = textSql(constant(delimiter, name, 'string'));
    return result(`list_aggr(${list}, 'string_agg', ${separator})`, STRING);
  },
});

const REGRESSIONS = ['avgx', 'avgy', 'intercept', 'r2', 'slope', 'sxx', 'sxy', 'syy'];

export const AGGREGATE_RULES = withAliases<Aggregate>({
  count,
  'count_distinct approx_count_distinct': distinctly(count),
  min: extreme('min'),
  max: extreme('max'),
  sum: (modifiers) =>
    unary((value, name) => {
      requireTypes(name, [value], isNumeric);
      const type = sumTypeOf(value.type);
      return result(cast(call(modifiers, 'sum', value.sql), type), type);
    }),
  product: statistic('product'),
  'avg mean': statistic('avg'),
  'stddev stddev_pop': statistic('stddev_pop'),
  stddev_samp: statistic('stddev_samp'),
  'var var_pop variance variance_pop': statistic('var_pop'),
  'var_samp variance_samp': statistic('var_samp'),
  'corr correlation corrcoef': statistic('corr', 2),
  'cov covar covariance covar_pop': statistic('covar_pop', 2),
  covar_samp: statistic('covar_samp', 2),
  regr_count: statistic('regr_count', 2, LONG),
  ...Object.fromEntries(REGRESSIONS.map((name) => [`regr_${name}`, statistic(`regr_${name}`, 2)])),
  approx_median: statistic('median'),
  approx_percentile: (modifiers) =>
    binary((value, rank, name) => {
      const percent = Number(constant(rank, name, 'number'));
      if (!(percent >= 0 && percent <= 100)) throw refusal('A percentile is from 0 to 100.');
      return result(
        call(modifiers, 'quantile_cont', real(value, name), `${percent / 100}`),
        DOUBLE,
      );
    }),
  attr,
  arg_min: lookUp('arg_min_null', 0),
  arg_max: lookUp('arg_max_null', 0),
  first: lookUp('arg_min_null', 1),
  last: lookUp('arg_max_null', 1),
  array_agg: arrayAgg,
  array_agg_distinct: distinctly(arrayAgg),
  json_arrayagg: jsonArrayAgg,
  'json_arrayagg_distinct json_collect_set': distinctly(jsonArrayAgg),
  string_agg: stringAgg,
  string_agg_distinct: distinctly(stringAgg),
});
