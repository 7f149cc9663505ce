export { startLocalServer } from './local-server.js';
