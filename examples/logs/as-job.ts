import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { GPUdbError } from 'gpudb-connector';
import { scratchFolder } from '../harness.js';
import type { Figure, StudyFiles } from './study.js';

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** Gives study.ts to `gpudb-connector run`. Workers load JavaScript, so it is compiled first. */
export async function figuresAsJob(
  { log, dictionary = '', zeroLatency }: StudyFiles,
  master: string,
): Promise<Figure[]> {
  const job = pathOf('../../build/log-study.js');
  await build({
    entryPoints: [pathOf('study.ts')],
    outfile: job,
    bundle: true,
    format: 'esm',
    packages: 'external',
    tsconfigRaw: {},
  });
  using folder = scratchFolder();
  const config = join(folder.path, 'job.properties');
  const settings = [
    `logs.file=${log}`,
    `logs.dictionary=${dictionary}`,
    `logs.zero.latency=${zeroLatency}`,
  ];
  writeFileSync(config, settings.join('\n').replaceAll('\\', '\\\\'));

  const command = [
    pathOf('../../dist/cli/main.js'),
    'run',
    job,
    '--master',
    master,
    '--config',
    config,
  ];
  const { stdout } = await promisify(execFile)(process.execPath, command).catch(
    ({ stderr }: { stderr: string }) => {
      throw new GPUdbError('JOB_FAILED', stderr.trim());
    },
  );
  return stdout
    .trim()
    .split('\n')
    .map(
      (line) => JSON.parse(line, (_, value: unknown) => (value === 'NaN' ? NaN : value)) as Figure,
    );
}
