export { Version } from '../records/releases.js';
