import { Console } from 'node:console';
import { type Command, InvalidArgumentError } from 'commander';
import { jsonOf } from '../files/cells/json-value.js';
import { rowCount } from '../files/row-count.js';
import { interruptSignal } from './interrupt.js';
import { writeToStdout } from './output.js';
import { serverCommand, type ServerOptions, settingsOf } from './server-command.js';

interface RunOptions extends ServerOptions {
  master: string;
  into?: string;
  atLeastOnce?: boolean;
  conf?: Record<string, string>;
}

export function runCommand(): Command {
  return serverCommand('run')
    .description('run a job on worker threads or on Spark, and print its rows as JSON Lines')
    .argument('<job>', 'a module whose default export makes a Dataset from the settings')
    .option(
      '--master <where>',
      'threads, threads[N], or a Spark master such as local[2] or yarn',
      'threads',
    )
    .option('--into <table>', 'upsert the rows into this table, and print none')
    .option('--at-least-once', 'allow a table without a primary key, in which rows may be doubled')
    .option('--conf <key=value>', 'a setting for Spark; repeatable', addSetting)
    .action(run);
}

function addSetting(
  text: string,
  earlier: Record<string, string> | undefined,
): Record<string, string> {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (key === undefined) throw new InvalidArgumentError('It must be key=value.');
  return { ...earlier, [key]: value! };
}

async function run(job: string, options: RunOptions): Promise<void> {
  const { master, into, atLeastOnce, conf: sparkConf } = options;
  const { runJob } = await import('../jobs/index.js');
  // The job's function runs here too, and standard output is for rows.
  globalThis.console = new Console(process.stderr);
  const signal = interruptSignal();
  let isRead = true;
  const onRows = async (rows: unknown[]): Promise<void> => {
    isRead &&= await writeToStdout([rows.map((row) => `${jsonOf(row)}\n`).join('')], signal);
  };
  const { written, accumulators } = await runJob(job, {
    master,
    settings: settingsOf(options),
    into,
    atLeastOnce,
    sparkConf,
    signal,
    onRows,
    logger: { warn: (message) => console.error(message) },
  });
  for (const [name, value] of Object.entries(accumulators))
    console.error(`${name}: ${jsonOf(value)}`);
  if (into !== undefined) console.error(`Wrote ${rowCount(written)} into ${into}.`);
}
