import type { Command } from 'commander';
import { hasCode } from '../errors.js';
import { withFilterAdvice } from '../files/filter-advice.js';
import type { Chunks } from '../files/formats/format.js';
import { toJsonLines } from '../files/formats/json/json-output.js';
import { GPUdbReceiver } from '../receiver/gpudb-receiver.js';
import type { Gap } from '../receiver/shared/receiver-options.js';
import { EXIT } from './exit-codes.js';
import { writeToStdout } from './output.js';
import { Progress, showsProgress } from './progress.js';
import { tableCommand, targetOf } from './server-command.js';

interface TailOptions {
  where?: string;
  cursorColumn?: string;
  from?: string;
}

export function tailCommand(): Command {
  return tableCommand('tail')
    .description('print inserts as JSON Lines, until Ctrl-C')
    .option('--where <expression>', 'only the inserts that match')
    .option('--cursor-column <name>', 'a unique, increasing column, by which gaps are filled')
    .option('--from <cursor>', 'start after this value of that column, or at the "beginning"')
    .action(tail);
}

async function tail({ where, cursorColumn, from }: TailOptions, command: Command): Promise<void> {
  if (from !== undefined && cursorColumn === undefined)
    command.error('error: --from needs --cursor-column');
  const target = targetOf(command);
  const onGap = ({ reason, since, willFill }: Gap): void => {
    if (willFill) return;
    console.error(`Inserts since ${since.toISOString()} may have been missed (${reason}).`);
    process.exitCode = EXIT.incomplete;
  };
  const options = { ...target.options, expression: where, cursorColumn, from, onGap };
  await using receiver = new GPUdbReceiver(target.settings, options);

  async function* lines(): Chunks {
    using progress = new Progress('Received', undefined, showsProgress && !process.stdout.isTTY);
    let count = 0;
    for await (const { rows, columns } of receiver.batchesWithColumns()) {
      yield* toJsonLines([rows], columns, { typed: false });
      progress.update((count += rows.length));
    }
  }

  try {
    await receiver.start();
    console.error(`Following ${target.name}. Press Ctrl-C to stop.`);
    await writeToStdout(lines(), target.signal);
  } catch (error) {
    if (!hasCode(error, 'ABORTED')) throw withFilterAdvice(error, where);
  }
}
