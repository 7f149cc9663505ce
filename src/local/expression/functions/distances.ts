import { convert } from '../conversion.js';
import { listSql } from '../lists.js';
import { BOOLEAN, DOUBLE, FLOAT, INT, isNull, isText, typeNamed } from '../operand.js';
import { requireTypes, type Rule } from '../operators.js';
import { fill, lackingSql } from '../sql-template.js';
import { define, nullable, type Parameter, real, whole, withAliases } from './signature.js';

const EARTH_RADIUS = 6_371_008.8;

/** A vector, or an array or text that stands for one. */
const vector: Parameter = (value, name) => {
  if (!isNull(value)) {
    requireTypes(name, [value], (type) => isText(type) || ['vector', 'array'].includes(type.kind));
  }
  return `CAST(${listSql(value, 'float')} AS DOUBLE[])`;
};

const sumOf = (list: string, term: string): string =>
  `list_sum(list_transform(${list}, lambda x: ${term}))`;
const maxOf = (list: string): string => `list_max(list_transform(${list}, lambda x: abs(x)))`;
const normOf = (list: string, p: string): string =>
  `pow(${sumOf(list, `pow(abs(x), ${p})`)}, 1 / ${p})`;

const GAPS = `CASE WHEN len($1) <> len($2) THEN error('the vectors differ in length')
  WHEN $2 IS NOT NULL THEN list_transform(list_zip($1, $2), lambda pair: pair[1] - pair[2]) END`;

const ofOne = (template: string): Rule => define([vector], DOUBLE, template);
const ofTwo = (template: string): Rule => nullable(define([vector, vector], DOUBLE, template));

/** The edges of all rings of a polygon or multipolygon, each as `[x1, y1, x2, y2]`. */
const EDGES = `CASE WHEN NOT regexp_matches($1, '^\\s*(MULTI)?POLYGON', 'i')
  THEN ${lackingSql('tests of a point against anything but polygons')}
  ELSE flatten(list_transform(
    list_transform(regexp_extract_all($1, '\\(([^()]+)\\)', 1), lambda ring:
      list_transform(string_split(ring, ','), lambda point:
        CAST(regexp_extract_all(point, '\\S+')[:2] AS DOUBLE[]))),
    lambda points: list_transform(list_zip(points, points[2:], true), lambda ends: ends[1] || ends[2])))
  END`;

const polygon: Parameter = (value) => fill(EDGES, [convert(value, typeNamed('wkt')).sql]);

/** A point is inside if a ray from it crosses an odd number of edges. */
function pointTest(
  order: 'polygon first' | 'point first',
  { boundary }: { boundary: boolean },
): Rule {
  const [edges, x, y] = order === 'polygon first' ? ['$1', '$2', '$3'] : ['$3', '$1', '$2'];
  const count = (test: string): string => `len(list_filter(${edges}, lambda e: ${test}))`;
  const side = `((e[3] - e[1]) * (${y} - e[2]) - (e[4] - e[2]) * (${x} - e[1]))`;
  const touches = `${side} = 0 AND (${x} - e[1]) * (${x} - e[3]) <= 0 AND (${y} - e[2]) * (${y} - e[4]) <= 0`;
  const crosses = `(e[2] > ${y}) <> (e[4] > ${y}) AND (${side} > 0) = (e[4] > e[2])`;
  return define(
    order === 'polygon first' ? [polygon, real, real] : [real, real, polygon],
    BOOLEAN,
    `CASE WHEN ${count(touches)} > 0 THEN ${boundary}
      WHEN ${x} + ${y} IS NOT NULL THEN ${count(crosses)} % 2 = 1 END`,
  );
}

export const DISTANCES = withAliases<Rule>({
  size: define([vector], INT, 'len($1)'),
  nth: nullable(define([vector, whole], FLOAT, 'CASE WHEN $2 >= 0 THEN $1[$2 + 1] END')),
  l1_norm: ofOne(sumOf('$1', 'abs(x)')),
  l2_norm: ofOne(`sqrt(${sumOf('$1', 'x * x')})`),
  linf_norm: ofOne(maxOf('$1')),
  lp_norm: define([vector, real], DOUBLE, normOf('$1', '$2')),
  l1_distance: ofTwo(sumOf(GAPS, 'abs(x)')),
  'l2_distance euclidean_distance <->': ofTwo('list_distance($1, $2)'),
  'l2_squareddistance l2_distsq': ofTwo(sumOf(GAPS, 'x * x')),
  linf_distance: ofTwo(maxOf(GAPS)),
  lp_distance: nullable(define([vector, vector, real], DOUBLE, normOf(GAPS, '$3'))),
  'cosine_distance <=>': ofTwo('list_cosine_distance($1, $2)'),
  'dot_product <#>': ofTwo('list_dot_product($1, $2)'),

  dist: define([real, real, real, real], DOUBLE, 'sqrt(pow($1 - $3, 2) + pow($2 - $4, 2))'),
  geodist: define(
    [real, real, real, real],
    DOUBLE,
    `CASE WHEN $1 + $2 + $3 + $4 IS NOT NULL THEN ${2 * EARTH_RADIUS} * asin(least(1, sqrt(abs(
      pow(sin(radians($4 - $2) / 2), 2)
      + cos(radians($2)) * cos(radians($4)) * pow(sin(radians($3 - $1) / 2), 2))))) END`,
  ),
  'stxy_contains stxy_containsproperly': pointTest('polygon first', { boundary: false }),
  stxy_covers: pointTest('polygon first', { boundary: true }),
  stxy_within: pointTest('point first', { boundary: false }),
  'stxy_intersects stxy_coveredby': pointTest('point first', { boundary: true }),
});
