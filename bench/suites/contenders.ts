// Which process plays each peer of the reader, the writer and the receiver.
import { type Command, java, JAVA_CLASSPATH, node, python } from '../child.js';
import type { Job, ServerAddresses } from '../protocol.js';
import { type TableKind, tableName } from '../tables.js';

export const JAVA = 'vendor Java';
export const PYTHON = 'vendor Python';
export const NO_CODEGEN = 'connector, no code generation';

/** The vendor's clients that can run here. */
export const VENDORS = JAVA_CLASSPATH ? [JAVA, PYTHON] : [PYTHON];

export function commandOf(job: Job): Command {
  if (job.peer === JAVA) return java('bench/peers/VendorPeer.java', [JSON.stringify(job)]);
  if (job.peer === PYTHON) return python('bench/peers/vendor.py', [JSON.stringify(job)]);
  const restricted = job.peer === NO_CODEGEN;
  return node(
    'bench/peers/main.js',
    [JSON.stringify(restricted ? { ...job, peer: 'connector' } : job)],
    restricted ? ['--disallow-code-generation-from-strings'] : [],
  );
}

export function jobOf(
  addresses: ServerAddresses,
  peer: string,
  task: Job['task'],
  kind: TableKind,
  rowCount: number,
): Job {
  return { ...addresses, peer, task, kind, rowCount, table: tableName(kind, rowCount) };
}
