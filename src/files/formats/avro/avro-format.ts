import type { Format } from '../format.js';
import { AVRO_MAGIC } from './avro-container.js';
import { avroInput } from './avro-input.js';

export const avro: Format = {
  title: 'Avro',
  extensions: ['avro'],
  binary: true,
  detect: ({ bytes }) => bytes.toString('latin1', 0, AVRO_MAGIC.length) === AVRO_MAGIC,
  read: avroInput,
};
