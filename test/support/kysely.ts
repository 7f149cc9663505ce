import { Kysely } from 'kysely';
import { onTestFinished } from 'vitest';
import { GPUdbDialect } from '../../src/kysely/index.js';

/** An untyped Kysely for one test. */
export function kyselyFor(settings, options?, config?) {
  const db = new Kysely({ dialect: new GPUdbDialect(settings, options), ...config });
  onTestFinished(() => db.destroy());
  return db;
}
