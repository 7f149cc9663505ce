import { invalidChoice, lacking } from '../refusal.js';
import type { Context } from '../state/context.js';
import type { Handler } from './handler.js';

/** GPUdb cannot cancel the endpoints that write records. */
const WRITES_RECORDS = /^\/(insert|update|delete)\//;

/** The replies of earlier releases have other fields. */
function requireCurrentLayout({ version }: Context): void {
  if (!version.atLeast('7.1')) throw lacking('the job endpoints of releases before 7.1');
}

export const showJobs: Handler<'/admin/show/jobs'> = (_, context) => {
  requireCurrentLayout(context);
  const jobs = context.jobs.all();
  return {
    job_id: jobs.map(({ id }) => id),
    status: jobs.map(({ isRunning }) => (isRunning ? 'RUNNING' : 'PENDING')),
    endpoint_name: jobs.map(({ endpoint }) => endpoint),
    time_received: jobs.map(({ receivedAt }) => receivedAt),
    auth_id: jobs.map(({ user }) => user),
    source_ip: jobs.map(({ address }) => address),
    query_text: jobs.map(({ queryText }) => queryText),
    user_data: jobs.map(() => ''),
    flags: jobs.map(() => ''),
  };
};

export const alterJobs: Handler<'/admin/alter/jobs'> = ({ job_ids, action }, context) => {
  requireCurrentLayout(context);
  const { jobs } = context;
  if (action !== 'cancel') throw invalidChoice(action, ['cancel']);
  const byId = new Map(jobs.all().map((job) => [job.id, job]));
  const status = job_ids.map((id) => {
    const job = byId.get(id);
    if (!job) return 'Job not found.';
    if (WRITES_RECORDS.test(job.endpoint)) return 'Job cannot be cancelled.';
    if (!job.isWriting) jobs.cancel(job);
    return 'Job marked for cancellation.';
  });
  return { job_ids, action, status };
};
