// The replaying server's tables, and the copies that a reader makes of them.
import { ReplayTable } from './replay-table.js';

/** The rows of a table from the id `start` to before `end`. */
export interface IdRange {
  readonly table: ReplayTable;
  readonly start: number;
  readonly end: number;
}

const tables = new Map<string, ReplayTable>();
const copies = new Map<string, IdRange>();
let copiesMade = 0;

export function tableOf(name: string): ReplayTable {
  if (!tables.has(name)) tables.set(name, new ReplayTable(name));
  return tables.get(name)!;
}

export function tableNames(): string[] {
  return [...tables.keys()];
}

/** The rows of a table or copy that a filter selects, which is one key or an AND of bounds on `id`. */
export function select(name: string, expression = ''): IdRange {
  const whole = copies.get(name) ?? { table: tableOf(name), start: 0, end: tableOf(name).rowCount };
  let { start, end } = whole;
  for (const [, operator, digits] of expression.matchAll(/id ([<>]=?) (\d+)/g)) {
    const bound = Number(digits) + (operator === '>' || operator === '<=' ? 1 : 0);
    if (operator!.startsWith('>')) start = Math.max(start, bound);
    else end = Math.min(end, bound);
  }
  const key = /^id = (\d+)$/.exec(expression)?.[1];
  if (key !== undefined)
    [start, end] = [Math.max(start, Number(key)), Math.min(end, Number(key) + 1)];
  return { table: whole.table, start, end: Math.max(start, end) };
}

/** Returns the copy's name. Tables never change here, so a copy is only a range. */
export function createCopy(range: IdRange): string {
  const name = `copy_${++copiesMade}`;
  copies.set(name, range);
  return name;
}

export function dropCopy(name: string): void {
  copies.delete(name);
}
