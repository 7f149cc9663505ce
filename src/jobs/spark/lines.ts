// Spark pipes lines of text through our executors. Each is a bucket, a kind and more, between tabs.
// driver.py writes the `task` lines, routes by the bucket, and fails a task at a line with a `!`.
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { GPUdbError, show } from '../../errors.js';
import { BlockFile } from '../blocks.js';
import type { Failure } from '../failure.js';
import type { BlockLabel, Outcome, TaskReport } from '../protocol.js';
import { Checksums, type Manifest, type Received } from './manifests.js';

export function blockLine({ bucket, input, from, sequence }: BlockLabel, bytes: Buffer): string {
  return [bucket, 'block', input, from, sequence, bytes.toString('base64')].join('\t');
}

/** Reports travel with the rows, so that only those of the attempts that counted reach the driver. */
export function reportLine(report: TaskReport): string {
  return `0\treport\t${JSON.stringify(report)}`;
}

export function manifestLine(manifest: Manifest): string {
  return `${manifest.bucket}\tmanifest\t${JSON.stringify(manifest)}`;
}

/** Spark quotes it in its own error, from which `failureIn` takes it again. */
export function failureLine(failure: Failure): string {
  return `!${failure.message.split(/[\r\n]/)[0]} <failure ${Buffer.from(JSON.stringify(failure)).toString('base64')}>`;
}

export function failureIn(sparkError: string): Failure | undefined {
  const encoded = /<failure ([\w+/=]+)>/.exec(sparkError)?.[1];
  return encoded === undefined
    ? undefined
    : (JSON.parse(Buffer.from(encoded, 'base64').toString()) as Failure);
}

/** Reads all lines, and keeps their blocks in a file at `path`. `tasks` are the buckets to compute. */
export async function readLines(
  input: Readable,
  path: string,
): Promise<Outcome & Received & { tasks: number[] }> {
  using file = new BlockFile(path);
  const [tasks, reports, manifests]: [number[], TaskReport[], Manifest[]] = [[], [], []];
  const checksums = new Checksums();
  for await (const line of createInterface({ input })) {
    const fields = line.split('\t');
    const [bucket = NaN, , side = NaN, from = NaN, sequence = NaN] = fields.slice(0, 5).map(Number);
    if (fields[1] === 'task') tasks.push(bucket);
    else if (fields[1] === 'report') reports.push(parse(fields[2]) as TaskReport);
    else if (fields[1] === 'manifest') manifests.push(parse(fields[2]) as Manifest);
    else if (fields[1] === 'block') {
      const label = { bucket, input: side, from, sequence };
      const bytes = Buffer.from(fields[5] ?? '', 'base64');
      file.add(label, bytes);
      checksums.add(label, bytes);
    } else
      throw new GPUdbError(
        'PROTOCOL_ERROR',
        `Something in the job wrote ${show(line)} to standard output, which carries its rows.`,
      );
  }
  return { tasks, reports, manifests, checksums, blocks: file.blocks };
}

function parse(json = ''): unknown {
  try {
    return JSON.parse(json);
  } catch (cause) {
    throw new GPUdbError('JOB_FAILED', "A task's output was cut off in the middle of a line.", {
      cause,
    });
  }
}
