import * as connector from 'gpudb-connector';
import * as local from 'gpudb-connector/local';
import mainJob from './main-job.cjs';

console.log(JSON.stringify(await mainJob(connector, local, JSON.parse(process.argv[2]))));
