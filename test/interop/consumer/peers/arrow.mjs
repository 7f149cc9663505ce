// Reads a table into Arrow, and passes it through the IPC format.
import { Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import { GPUdbReader } from 'gpudb-connector';
import { toArrow } from 'gpudb-connector/arrow';

const reader = new GPUdbReader({ 'gpudb.url': process.argv[2] });
const batches = await reader.readColumns(process.argv[3], ['id', 'name']).map(toArrow).collect();
const rows = tableFromIPC(tableToIPC(new Table(batches))).toArray();
console.log(JSON.stringify(rows.map(({ id, name }) => `${id}: ${name}`).sort()));
