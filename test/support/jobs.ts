import { join } from 'node:path';
import { typeScriptProject } from './child.js';
import { KEY, makeTable, range } from './fixture.js';

/** The path of a job module with this source, which has the package's exports in scope. */
export function jobOf(source) {
  const imports =
    "import { accumulator, Dataset, defineRecord, GPUdbReader } from 'gpudb-connector';\n";
  return join(typeScriptProject({}, { 'job.js': imports + source }), 'job.js');
}

const SALE = {
  id: { type: 'long', properties: KEY },
  shop: { type: 'int' },
  cents: { type: 'long' },
  at: { type: 'timestamp' },
};
const SHOP = { id: { type: 'int' }, city: { type: 'char16' }, logo: { type: 'bytes' } };
const TOTAL = {
  city: { type: 'char16', properties: KEY },
  cents: { type: 'long' },
  last: { type: 'timestamp' },
  logo: { type: 'bytes' },
};

/** Reads two tables, one of them through a temporary view, joins them and reduces by key. */
export const SALES_JOB = `
  import { appendFileSync } from 'node:fs';
  import ipaddr from 'ipaddr.js';
  const Sale = defineRecord('Sale', ${JSON.stringify(SALE)});
  export const seen = accumulator();
  export default (settings) => {
    const reader = new GPUdbReader(settings);
    const shops = reader.readRows(settings.shops, '', { partitions: 1 }).keyBy(({ id }) => id);
    return reader.readTable(Sale, settings.sales, '', { partitions: 2 })
      .keyBy((sale) => (seen.add(1), sale.shop))
      .join(shops)
      .map(([, [sale, { city, logo }]]) => {
        if (!(sale instanceof Sale) || !ipaddr.isValid('::1')) throw new Error('Something was not shipped.');
        return [city, { city, logo, cents: sale.cents, last: sale.at }];
      })
      .reduceByKey((a, b) => ({ ...a, cents: a.cents + b.cents, last: a.last > b.last ? a.last : b.last }))
      .map(([, total]) => total)
      .mapPartitions((rows, { index }) => {
        if (settings.attempts) appendFileSync(settings.attempts, [index, process.ppid, process.pid] + '\\n');
        return rows;
      });
  };`;

/** The tables of `SALES_JOB`: its settings, a way to make targets, and the rows that it must give. */
export async function salesTables(server, credentials = {}) {
  const own = { ...server, settings: { ...server.settings, ...credentials } };
  const sales = range(3000).map((id) => ({
    id,
    shop: id % 200,
    cents: 2n ** 53n + BigInt(id),
    at: new Date(id * 1000),
  }));
  const shops = range(200).map((id) => ({
    id,
    city: `city ${id % 100}`,
    logo: Uint8Array.of(id % 100),
  }));
  const expected = range(100).map((city) => {
    const own = sales.filter(({ shop }) => shop % 100 === city);
    return {
      city: `city ${city}`,
      cents: own.reduce((sum, { cents }) => sum + cents, 0n),
      last: own.at(-1).at,
      logo: [city],
    };
  });
  const names = {
    sales: (await makeTable(own, SALE, sales)).name,
    shops: (await makeTable(own, SHOP, shops)).name,
  };
  const inOrder = (rows) =>
    rows.map((row) => ({ ...row, logo: [...row.logo] })).sort((a, b) => a.logo[0] - b.logo[0]);
  return {
    settings: { ...own.settings, ...names },
    newTarget: () => makeTable(own, TOTAL),
    expected,
    inOrder,
  };
}
