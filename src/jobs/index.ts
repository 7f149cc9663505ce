export type { Job } from './job-module.js';
export { type JobOptions, type JobResult, runJob } from './run-job.js';
