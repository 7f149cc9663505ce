export type { FileFormat } from './formats/formats.js';
