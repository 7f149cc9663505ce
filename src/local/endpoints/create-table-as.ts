import { columnOf } from '../../records/table-schema.js';
import type { Reply } from '../../wire/messages.js';
import { DEFAULT_TTL, type TableTraits } from '../catalog.js';
import { STRING } from '../expression/operand.js';
import { encodeDynamic } from '../rows/dynamic-schema.js';
import type { QueryPlan } from '../storage/query.js';
import { checkColumnNames } from '../type-registry.js';
import type { Context } from './context.js';
import type { Page } from './paging.js';

/** CREATE TEMP TABLE … AS. Like any other table, the copy does not keep the order of its rows. */
export async function createTableAs(
  name: string,
  plan: QueryPlan,
  { encoding }: Page,
  { catalog, meter, options, types, version }: Context,
): Promise<Reply<'/execute/sql'>> {
  const place = catalog.placeFor(
    catalog.qualify(name, options.text('current_schema') || undefined),
  );
  checkColumnNames(plan.columns);
  const traits: TableTraits = {
    type: types.register(plan.columns),
    ttl: options.ttl() ?? DEFAULT_TTL,
    descriptions: ['RESULT_TABLE'],
  };
  const rows = await plan.rows();
  await catalog.createTable(place, traits, (store) => store.transact((each) => each.add(rows)));
  // The plan has counted the rows of a direct scan already.
  if (!plan.scan?.isDirect) meter.add(rows.length);
  // GPUdb answers DDL with an empty result of one column.
  return {
    ...encodeDynamic([columnOf('dummy', STRING, [])], [], encoding, version),
    count_affected: rows.length,
    total_number_of_records: -1,
    has_more_records: false,
    paging_table: '',
    info: { count: String(rows.length) },
  };
}
