import { Table } from 'apache-arrow';
import { type ColumnBatch } from 'gpudb-connector';
import { toArrow } from 'gpudb-connector/arrow';
import { GPUdbDialect } from 'gpudb-connector/kysely';
import { Kysely } from 'kysely';

export const tableOf = (batch: ColumnBatch): Table => new Table(toArrow(batch));
export const builderOf = (url: string): Kysely<object> =>
  new Kysely({ dialect: new GPUdbDialect(url) });
