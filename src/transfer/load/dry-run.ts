import type { Row } from '../../records/record-object.js';
import { checkStoring, type Stored, type Storing } from './store-rows.js';

const PREVIEW_ROWS = 10;

/** The first rows that a load would store, and how many it would reject. It fails as that would. */
export async function rehearse(storing: Storing): Promise<Stored & { preview: Row[] }> {
  checkStoring(storing);
  const { input, plan } = storing;
  const preview: Row[] = [];
  let rejected = 0;
  for await (const rows of input.rows()) {
    for (const row of rows) {
      const converted = plan.convert(row);
      if (typeof converted === 'string') rejected++;
      else if (preview.length < PREVIEW_ROWS) preview.push(converted);
    }
    if (!plan.firstBadRow && preview.length === PREVIEW_ROWS) break;
  }
  return { created: false, inserted: 0, updated: 0, ignored: 0, rejected, preview };
}
