import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, run, scratchFolder } from '../support/child.js';

test.each(['api', 'batch', 'stream', 'logs', 'toots', 'kafka', 'grpc'])(
  'example.sh starts %s with its arguments',
  async (name) => {
    // An installed project, whose tsx only prints what it is given.
    const cwd = scratchFolder();
    cpSync(join(ROOT, 'example.sh'), join(cwd, 'example.sh'));
    mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
    writeFileSync(join(cwd, 'node_modules/.package-lock.json'), '{}');
    writeFileSync(join(cwd, 'node_modules/.bin/tsx'), '#!/bin/sh\nprintf "%s\\n" "$@"\n', {
      mode: 0o755,
    });

    const { code, stdout } = await run('./example.sh', [name, 'two words', '--flag'], { cwd });
    expect(stdout).toContain(`/examples/${name}.ts\ntwo words\n--flag\n`);
    expect(code).toBe(0);
  },
);
