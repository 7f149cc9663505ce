import type { ColumnSpec } from '../../records/table-schema.js';
import { invalidChoice, lacking, refusal } from '../refusal.js';
import { type DynamicResult, encodeDynamic } from '../rows/dynamic-schema.js';
import type { Row } from '../rows/value.js';
import type { Context } from '../state/context.js';
import { lengthShownBy, type Range } from '../storage/row-order.js';

/** As a limit: as many rows as the server allows. */
export const END_OF_SET = -9999;
const MAX_OFFSET = 2 ** 31 - 1;

export interface PageRequest {
  readonly offset: number;
  readonly limit: number;
  readonly encoding: string;
}

export interface Page extends Range {
  readonly encoding: 'binary' | 'json';
}

/** Rows that can be read a page at a time. */
export interface Result {
  readonly columns: readonly ColumnSpec[];
  rows(page: Range): Promise<Row[]>;
  count(): Promise<number>;
}

export interface Totals {
  total_number_of_records: number;
  has_more_records: boolean;
}

/** Checks what a request asks for, and caps it at the server's page size without a word. */
export function pageOf(
  { offset, limit, encoding }: PageRequest,
  { maxGetRecordsSize }: Context,
): Page {
  if (encoding === 'arrow' || encoding === 'geojson') throw lacking(`the ${encoding} encoding`);
  if (encoding !== 'binary' && encoding !== 'json')
    throw invalidChoice(encoding, ['binary', 'json']);
  if (offset < 0 || offset > MAX_OFFSET)
    throw refusal(`The offset must be from 0 to ${MAX_OFFSET}, not ${offset}.`);
  if (limit < 0 && limit !== END_OF_SET)
    throw refusal(`The limit must be ${END_OF_SET} or at least 0, not ${limit}.`);
  return {
    offset,
    encoding,
    limit: limit < 0 ? maxGetRecordsSize : Math.min(limit, maxGetRecordsSize),
  };
}

/** A page that ends the result shows its size, so only other pages cost a count. */
export async function totalsOf(
  page: Range,
  size: number,
  count: () => Promise<number>,
): Promise<Totals> {
  const total = lengthShownBy(page, size) ?? (await count());
  return { total_number_of_records: total, has_more_records: page.offset + size < total };
}

export async function dynamicPage(
  plan: Result,
  page: Page,
  { version }: Context,
): Promise<DynamicResult & Totals> {
  const rows = await plan.rows(page);
  return {
    ...encodeDynamic(plan.columns, rows, page.encoding, version),
    ...(await totalsOf(page, rows.length, () => plan.count())),
  };
}
