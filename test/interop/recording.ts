import { expect } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { makeTable, ownServer } from '../support/fixture.js';
import { fieldsOf } from '../support/http-proxy.js';
import { python } from './python.js';

let described;
export const vendorEndpoints = () => (described ??= python('vendor_schemas', 'endpoints'));

/** A table on a server of its own, and the fields of that server's last reply from each endpoint. */
export async function recordedTable(columns, rows = [], serverOptions = {}) {
  const server = await ownServer(serverOptions);
  const table = await makeTable(server, columns, rows, { 'gpudb.read.size': 4 });
  const replies = {};
  table.proxy.intercept = async ({ endpoint, forward }) => {
    const reply = await forward();
    if (reply.status === 200) replies[endpoint] = fieldsOf(endpoint, reply);
    return reply;
  };
  return { ...table, server, replies, reader: new GPUdbReader(table.settings) };
}

/**
 * The requests that passed the proxy, by endpoint, as the vendor decodes them. It fails if one has
 * bytes left over, or an option that the vendor does not document.
 */
export async function decodedRequests({ calls }) {
  const vendor = await vendorEndpoints();
  const captured = calls.map(({ endpoint, body }) => [endpoint, body]);
  const requests = await python('vendor_schemas', 'requests', { calls: captured });
  const sent = {};
  captured.forEach(([endpoint], index) => {
    (sent[endpoint] ??= []).push(requests[index]);
    for (const key of Object.keys(requests[index].options))
      expect(vendor[endpoint].keywords, `the options of ${endpoint}`).toContain(key);
  });
  return sent;
}

export const TEMPORARY = { create_temp_table: 'true', ttl: '20' };
export const clearing = (table_name) => ({ table_name, authorization: '', options: {} });
export const page = (table_name, options, more = {}) => ({
  table_name,
  offset: 0,
  limit: 4,
  encoding: 'binary',
  options,
  ...more,
});
