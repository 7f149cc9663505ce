import { AGGREGATE_RULES, type Modifiers } from './functions/aggregates.js';
import { ARRAYS } from './functions/arrays.js';
import { CASTS } from './functions/casts.js';
import { CONDITIONS } from './functions/conditions.js';
import { DISTANCES } from './functions/distances.js';
import { IDENTITY } from './functions/identity.js';
import { JSON_FUNCTIONS } from './functions/json.js';
import { MATH } from './functions/math.js';
import { MOMENTS } from './functions/moments.js';
import { PATTERNS } from './functions/patterns.js';
import { TEXT } from './functions/text.js';
import type { Rule } from './operators.js';

export const FUNCTIONS: Record<string, Rule> = {
  ...ARRAYS,
  ...CASTS,
  ...CONDITIONS,
  ...DISTANCES,
  ...IDENTITY,
  ...JSON_FUNCTIONS,
  ...MATH,
  ...MOMENTS,
  ...PATTERNS,
  ...TEXT,
};

export const AGGREGATES: Record<string, Rule> = Object.fromEntries(
  Object.keys(AGGREGATE_RULES).map((name) => [name, aggregateRule(name, {})]),
);

/** One of `AGGREGATES`, for distinct values or over a window. */
export function aggregateRule(name: string, modifiers: Modifiers): Rule {
  return AGGREGATE_RULES[name]!(modifiers);
}
