import { Client, credentials } from '@grpc/grpc-js';
import { Dataset } from 'gpudb-connector';
import { AccessLog, ID_BYTES, type Result } from './service.js';

/** Both ends are included. They are in hex, because JSON has neither bigints nor bytes. */
export type IdRange = readonly [min: string, max: string];

const BATCH_ROWS = 1000;

/** Each range ends just below the next one's start, so there is no gap and no overlap. */
export function idRanges(count: number): IdRange[] {
  const start = (part: number): bigint => (BigInt(part) << BigInt(8 * ID_BYTES)) / BigInt(count);
  const hex = (id: bigint): string => id.toString(16).padStart(2 * ID_BYTES, '0');
  return Array.from({ length: count }, (_, part) => [hex(start(part)), hex(start(part + 1) - 1n)]);
}

/** The lines whose request matches `keyPattern`, by one streaming call for each partition. */
export function logDataset(address: string, partitions: number, keyPattern = ''): Dataset<Result> {
  const { path, requestSerialize, responseDeserialize } = AccessLog.Query;
  return Dataset.fromSource({
    plan: () => idRanges(partitions),
    describe: (range) => range.join('-'),
    concurrency: 4,
    async *read([min, max], signal) {
      const client = new Client(address, credentials.createInsecure(), {
        'grpc.enable_http_proxy': 0,
      });
      const criteria = {
        minId: Buffer.from(min, 'hex'),
        maxId: Buffer.from(max, 'hex'),
        keyPattern,
      };
      const call = client.makeServerStreamRequest(
        path,
        requestSerialize,
        responseDeserialize,
        criteria,
      );
      // A cancelled call fails, even after the loop has been left.
      const cancel = (): void => call.on('error', () => {}).cancel();
      signal.addEventListener('abort', cancel);
      try {
        let batch: Result[] = [];
        // While `yield` waits, the call is not read, and HTTP/2 makes the server wait too.
        for await (const result of call as AsyncIterable<Result>) {
          if (batch.push(result) < BATCH_ROWS) continue;
          yield batch;
          batch = [];
        }
        yield batch;
      } finally {
        signal.removeEventListener('abort', cancel);
        cancel();
        client.close();
      }
    },
  });
}
