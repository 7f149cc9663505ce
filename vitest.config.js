import { defineConfig } from 'vitest/config';

const shared = { testTimeout: 60_000, hookTimeout: 60_000 };

export default defineConfig({
  // Vite lowers only legacy decorators. The standard kind is tested through tsc and tsx.
  oxc: { decorator: { legacy: true } },
  test: {
    // A zone with a half-hour offset exposes any use of local time.
    env: { TZ: 'Asia/Kolkata' },
    projects: [
      {
        extends: true,
        test: {
          ...shared,
          name: 'node',
          include: ['test/**/*.test.ts'],
          exclude: ['test/interop/**'],
        },
      },
      {
        extends: true,
        test: { ...shared, name: 'interop', include: ['test/interop/**/*.test.ts'] },
      },
    ],
  },
});
