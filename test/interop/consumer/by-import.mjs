import * as connector from 'gpudb-connector';
import * as local from 'gpudb-connector/local';
import mainJob from './main-job.cjs';

await mainJob(connector, local);
