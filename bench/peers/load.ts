// `load`, `export` and what they are compared with. Each imports only what it needs.
import { ROOT } from '../child.js';
import { ORDER_COLUMNS, orderOf } from '../orders.js';
import { answerRuns, type Run } from '../protocol.js';

export interface LoadJob {
  readonly task: 'load' | 'writer' | 'duckdb' | 'export' | 'reader';
  readonly url: string;
  readonly file: string;
  readonly rowCount: number;
  /** Default: a new one. */
  readonly table?: string;
}

const job = JSON.parse(process.argv[2]!) as LoadJob;
const { url, file, rowCount, table = `t${process.pid}` } = job;

/** Runs a command in this process, so that its peak memory is ours. Gives the rows that it reports. */
async function command(...args: string[]): Promise<number> {
  const { log, error } = console;
  let said = '';
  console.log = console.error = (text: string) => (said += text);
  process.argv.splice(2, Infinity, ...args, '--url', url, '--table', table);
  await import(`${ROOT}dist/cli/main.js`);
  Object.assign(console, { log, error });
  const count = /(?:Loaded|Exported) ([\d,]+)/.exec(said)?.[1];
  if (count === undefined) throw new Error(said);
  return Number(count.replaceAll(',', ''));
}

const TASKS: Record<LoadJob['task'], Run> = {
  load: () => command('load', file),

  async writer(startClock) {
    const { defineRecord, GPUdbUtil, GPUdbWriter } = await import('gpudb-connector');
    const rows = Array.from({ length: rowCount }, (_, id) => orderOf(id));
    await GPUdbUtil.createTable(url, table, defineRecord('Order', ORDER_COLUMNS));
    startClock();
    return (await new GPUdbWriter<object>(url, { table }).write(rows)).inserted;
  },

  async duckdb(startClock) {
    const { DuckDBInstance } = await import('@duckdb/node-api');
    const connection = await (await DuckDBInstance.create()).connect();
    startClock();
    await connection.run('CREATE TABLE orders AS FROM read_csv($file)', { file });
    const result = await connection.runAndReadAll('SELECT count(*) FROM orders');
    return Number(result.getRows()[0]![0]);
  },

  export: () => command('export', '--out', `${file}.out.csv`),

  async reader(startClock) {
    const { defineRecord, GPUdbReader } = await import('gpudb-connector');
    const orders = new GPUdbReader(url).readTable(defineRecord('Order', ORDER_COLUMNS), table);
    startClock();
    let count = 0;
    for await (const rows of orders.batches()) count += rows.length;
    return count;
  },
};

answerRuns(TASKS[job.task]);
