import { GPUdbError } from '../errors.js';

/** The error for something that Kysely can say and GPUdb cannot do. `fix` is a whole sentence. */
export function unsupported(feature: string, fix: string): GPUdbError {
  return new GPUdbError('UNSUPPORTED', `GPUdb does not support ${feature}. ${fix}`);
}

/** Throws if `clause`, a part of a Kysely node, is present. */
export function refuse(clause: unknown, feature: string, fix: string): void {
  if (clause) throw unsupported(feature, fix);
}
