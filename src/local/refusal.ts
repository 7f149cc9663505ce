import { GPUdbError } from '../errors.js';

/** A request that GPUdb itself would turn down. */
export function refusal(message: string): GPUdbError {
  return new GPUdbError('INVALID_ARGUMENT', message);
}

/** A request that GPUdb may well accept, but that this server cannot carry out. */
export function lacking(feature: string): GPUdbError {
  return new GPUdbError('UNSUPPORTED', `The local server lacks ${feature}.`);
}

export function invalidChoice(value: string, choices: readonly string[]): GPUdbError {
  return refusal(
    `Value: '${value}' not a valid parameter. Valid values are: ${choices.join(', ')}`,
  );
}

export function resultTooLarge(maxBytes: number): GPUdbError {
  return new GPUdbError(
    'LIMIT_EXCEEDED',
    `The result takes more than ${Math.round(maxBytes / 2 ** 20)} MiB, which is the most that the local server holds for one request.`,
  );
}
