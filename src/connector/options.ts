export { checkOptions } from '../options.js';

export const CLIENT_OPTIONS = ['signal', 'logger', 'onRetry', 'headers', 'token'] as const;
