import { primaryKeyOf } from '../../records/table-schema.js';
import { columnsIn, type Expression } from '../expression/syntax-tree.js';
import type { Scan, Source } from './scan.js';

/**
 * Counts the rows that a server would filter, sort or copy if its only index were a hash of the
 * primary key. What DuckDB really does plays no part.
 */
export class WorkMeter {
  #rowsExamined = 0;

  get rowsExamined(): number {
    return this.#rowsExamined;
  }

  add(rows: number): void {
    this.#rowsExamined += rows;
  }

  /** One pass over a source, which a filter that names its keys cuts short. */
  async addPass(source: Source, filter: Expression | undefined): Promise<void> {
    const size = await source.store.sizeOf(source);
    this.add(Math.min(size, filter ? keysNamedBy(filter, source) : size));
  }

  /** The filter and the sort of a scan, if it has them. */
  async addScan(scan: Scan): Promise<void> {
    if (scan.filter) await this.addPass(scan.source, scan.filter);
    if (scan.isSorted) this.add(await scan.count());
  }

  /** A page of `size` rows. */
  async addPage(scan: Scan, size: number): Promise<void> {
    if (scan.isDirect) this.add(size);
    else await this.addScan(scan);
  }
}

/** How many primary keys a filter allows, which is Infinity unless it lists them. */
function keysNamedBy(filter: Expression, { scope }: Source): number {
  const key = primaryKeyOf(scope.columns);
  if (key.length === 0) return Infinity;
  return key.reduce((product, { name }) => product * valuesAllowed(filter, name), 1);
}

function valuesAllowed(filter: Expression, name: string): number {
  if (filter.kind !== 'call') return Infinity;
  const { name: operator, args } = filter;
  if (operator === 'and')
    return args.reduce((least, arg) => Math.min(least, valuesAllowed(arg, name)), Infinity);
  if (!['=', '==', 'in'].includes(operator)) return Infinity;
  const subject = args.findIndex((arg) => arg.kind === 'column' && arg.text === name);
  if (subject < 0 || (operator === 'in' && subject > 0)) return Infinity;
  const isListed = args.every((arg, index) => index === subject || columnsIn(arg).length === 0);
  return isListed ? args.length - 1 : Infinity;
}
