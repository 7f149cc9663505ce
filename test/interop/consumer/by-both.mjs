// Declares a class through `import`, and uses it through `require`.
import { createRequire } from 'node:module';
import { defineRecord } from 'gpudb-connector';
import mainJob from './main-job.cjs';

const require = createRequire(import.meta.url);
const connector = { ...require('gpudb-connector'), defineRecord };
const local = require('gpudb-connector/local');
console.log(JSON.stringify(await mainJob(connector, local, JSON.parse(process.argv[2]))));
