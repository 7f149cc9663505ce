import { GPUdbError } from '../errors.js';

const NULL_TEST = /([\w.]+)\s*(?:\bis\s+(not\s+)?|(!=|<>)\s*|==?\s*)null\b/i;

/** Where the server refused a filter that tests for null as SQL does, the error says what to write. */
export function withFilterAdvice(error: unknown, where = ''): unknown {
  const [, column, not, unequal] = NULL_TEST.exec(where.replace(/'[^']*'/g, "''")) ?? [];
  if (column === undefined || !(error instanceof GPUdbError) || error.code !== 'SERVER_ERROR')
    return error;
  const test = (not ?? unequal) ? `not IS_NULL(${column})` : `IS_NULL(${column})`;
  return new GPUdbError(error.code, [error.message, `In a filter, write ${test}.`], {
    cause: error,
  });
}
