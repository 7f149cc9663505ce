import { fileURLToPath } from 'node:url';
import type { MethodDefinition } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';

export interface Criteria {
  readonly minId: Buffer;
  readonly maxId: Buffer;
  readonly keyPattern: string;
}

export interface Result {
  readonly id: Buffer;
  readonly time: number;
  readonly key: string;
  readonly value: string;
}

export const ID_BYTES = 16;

const proto = fileURLToPath(new URL('access-log.proto', import.meta.url));

export const AccessLog = loadSync(proto, { longs: Number, defaults: true })
  .AccessLog as unknown as {
  Query: MethodDefinition<Criteria, Result>;
};
