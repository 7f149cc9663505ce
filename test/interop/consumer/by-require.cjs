const connector = require('gpudb-connector');
const local = require('gpudb-connector/local');
const mainJob = require('./main-job.cjs');

mainJob(connector, local, JSON.parse(process.argv[2])).then((rows) =>
  console.log(JSON.stringify(rows)),
);
