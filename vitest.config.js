import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Vite lowers only legacy decorators. The standard kind is tested through tsc and tsx.
  oxc: { decorator: { legacy: true } },
  test: {
    // A zone with a half-hour offset exposes any use of local time.
    env: { TZ: 'Asia/Kolkata' },
    // The default leaves a core idle, and tests spend much of their time waiting.
    maxWorkers: availableParallelism() + 2,
    projects: [
      {
        extends: true,
        test: {
          name: 'node',
          // Files share their worker, which loads and compiles the source once.
          isolate: false,
          // Loading more certificates would slow the start of every child process.
          env: { NODE_EXTRA_CA_CERTS: '' },
          // These only end a hang. The longest tests take half a minute on idle cores.
          testTimeout: 240_000,
          hookTimeout: 120_000,
          include: ['test/**/*.test.ts'],
          exclude: ['test/interop/**'],
        },
      },
      {
        extends: true,
        test: {
          name: 'interop',
          // An install with a cold cache takes minutes.
          testTimeout: 120_000,
          hookTimeout: 600_000,
          include: ['test/interop/**/*.test.ts'],
          globalSetup: ['scripts/python-env.js', 'test/interop/install-folder.ts'],
          fileParallelism: false,
        },
      },
    ],
  },
});
