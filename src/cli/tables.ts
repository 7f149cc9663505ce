import type { Command } from 'commander';
import { connect } from '../database/database.js';
import { writeToStdout } from './output.js';
import { clientOptions, serverCommand, serverSettings } from './server-command.js';

export function tablesCommand(): Command {
  return serverCommand('tables')
    .description('list the tables and views, one on each line')
    .action(async (_: unknown, command: Command) => {
      const options = clientOptions();
      await using db = connect(serverSettings(command), options);
      const names = await db.tables();
      await writeToStdout([names.map((name) => `${name}\n`).join('')], options.signal);
    });
}
