export { GPUdbDialect, type GPUdbDialectOptions } from './dialect.js';
