const mainJob = require('./main-job.cjs');

mainJob(require('gpudb-connector'), require('gpudb-connector/local'));
