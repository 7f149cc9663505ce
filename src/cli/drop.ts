import type { Command } from 'commander';
import { Client } from '../client/client.js';
import { resolveConfig } from '../config/config.js';
import { describeTable, dropTable, findTable, type Table } from '../table/tables.js';
import { printNote } from './output.js';
import { clientOptions, serverCommand, serverSettings } from './server-command.js';

interface DropOptions {
  table?: string[];
  ifExists?: boolean;
}

export function dropCommand(): Command {
  return serverCommand('drop')
    .description('drop tables or views, with all their rows')
    .argument('[names...]', 'the tables; gpudb.table is never dropped unless it is named here')
    .option('-t, --table <names...>', 'the same, spelt as in the other commands')
    .option('--if-exists', 'pass over a table that does not exist')
    .action(drop);
}

async function drop(
  given: string[],
  { table = [], ifExists }: DropOptions,
  command: Command,
): Promise<void> {
  const names = new Set([...given, ...table]);
  if (names.size === 0) command.error('error: name the table to drop');
  const options = clientOptions();
  const client = new Client(resolveConfig(serverSettings(command)), options);

  // All are looked up first, so that a misspelt name stops the command before it drops anything.
  const tables: Table[] = [];
  for (const name of names) {
    const found = await (ifExists ? findTable : describeTable)(client, name, options.signal);
    if (found) tables.push(found);
    else printNote(`Table ${name} does not exist.`);
  }
  for (const found of tables) {
    await dropTable(client, found, options.signal);
    printNote(`Dropped ${found.qualifiedName ?? found.name}.`);
  }
}
