export { SqlSession } from './sql-session.js';
export type { SqlParameters, SqlValue } from './sql-values.js';
