import type runTask from './thread-worker.js';

// Piscina tries `require` first, which under tsx would give the worker a CommonJS copy of this
// package, and not the one that the job imports. It awaits a promised handler.
const handler: Promise<typeof runTask> = import('./thread-worker.js').then(
  (worker) => worker.default,
);
export default handler;
