export { type LocalServer, type LocalServerStats, startLocalServer } from './local-server.js';
export type { LocalServerOptions } from './server-options.js';
