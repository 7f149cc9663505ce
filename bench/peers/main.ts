// One peer in a process of its own, so that none inherits another's garbage or compiled code.
import { answerRuns, type Job } from '../protocol.js';
import { connector } from './connector.js';

const job = JSON.parse(process.argv[2]!) as Job;
// avsc generates code as it loads, which one of the connector's runs forbids.
const peer = connector[job.peer] ?? (await import('./plain-clients.js')).plainClients[job.peer]!;
answerRuns(await peer[job.task]!(job));
