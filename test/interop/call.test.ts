// `db.call` for every endpoint, with the vendor's schemas at the other end.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { bin, run, typeScriptProject } from '../support/child.js';
import { ALL_LAYOUTS, sampleMessages } from '../support/field-values.js';
import { failureOf } from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';
import { replyOf, scriptedServer } from '../support/scripted-server.js';
import { integer, python } from './python.js';

let vendor;
beforeAll(async () => (vendor = await python('vendor_schemas', 'endpoints')));

const anyLong = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(integer);
// A whole number would reach Python as an integer.
const fraction = fc.integer({ min: -9999, max: 9999 }).map((whole) => whole + 0.25);
const FRACTIONS = { float: fraction, double: fraction };

const hasContent = (value) => typeof value !== 'object' || Object.keys(value).length > 0;

/** Three messages for each endpoint, and one more in which no field is empty. */
function messagesOf(side, scalars) {
  return Object.entries(ALL_LAYOUTS).flatMap(([path, layouts]) => {
    const samples = sampleMessages(layouts[side], 20, scalars);
    const full = Object.keys(layouts[side]).map((name) => [
      name,
      samples.map((sample) => sample[name]).find((value) => value && hasContent(value)),
    ]);
    return [Object.fromEntries(full), ...samples.slice(-3)].map((message) => [path, message]);
  });
}

/** Sends each request, and gives them back as the vendor decodes them. */
async function throughVendor(requests) {
  const { db, proxy } = await scriptedServer(() => errorReply('Recorded'));
  for (const [path, request] of requests)
    expect((await failureOf(db.call(path, request))).message).toContain('Recorded');
  const calls = proxy.calls.map(({ endpoint, body }) => [endpoint, body]);
  const decoded = await python('vendor_schemas', 'requests', { calls });
  return calls.map(([path], index) => [path, decoded[index]]);
}

test('every request, with values in its fields', async () => {
  // The proxy reads the connector's own endpoints with longs that fit a number.
  const requests = messagesOf('request', FRACTIONS);
  requests.push(
    ...fc
      .sample(anyLong, { seed: 1, numRuns: 20 })
      .map((job_id) => ['/get/job', { job_id, options: {} }]),
  );
  expect(await throughVendor(requests)).toEqual(requests);
});

test('every request, with its fields left out', async () => {
  const scalars = { string: '', bytes: Buffer.alloc(0), boolean: false };
  const emptyOf = (type) => ({ array: [], map: {} })[type.type] ?? scalars[type] ?? 0;
  const paths = Object.keys(vendor);
  expect(paths).toHaveLength(221);
  expect(await throughVendor(paths.map((path) => [path, {}]))).toEqual(
    paths.map((path) => [
      path,
      Object.fromEntries(
        vendor[path].request.fields.map(({ name, type }) => [name, emptyOf(type)]),
      ),
    ]),
  );
});

test('every reply', async () => {
  const messages = messagesOf('response', FRACTIONS);
  const encoded = await python('vendor_schemas', 'replies', { messages });
  const { db } = await scriptedServer(() => replyOf(encoded.shift()));
  for (const [path, reply] of messages) expect(await db.call(path), path).toEqual(reply);
});

const MISUSES = `
declare const db: Database;
const { stats } = await db.call('/aggregate/statistics', { table_name: 't', stats: 'mean' });
stats.mean?.toFixed();
await db.call('/show/system/status');
await db.call('/get/job', { job_id: 1n }, { timeoutMs: 5, signal: AbortSignal.abort() });
await db.call('/show/files', { paths: ['a'] as const });
// @ts-expect-error no such endpoint
await db.call('/has/tables', {});
// @ts-expect-error no such field
await db.call('/has/table', { tableName: 't' });
// @ts-expect-error a field of another endpoint
await db.call('/has/table', { table_name: 't', schema_name: 's' });
// @ts-expect-error an option is text
await db.call('/show/table', { options: { get_sizes: true } });
// @ts-expect-error a limit is a number
await db.call('/get/records', { limit: '5' });
// @ts-expect-error no such field in the reply
(await db.call('/has/table')).exists;
`;

function typeScriptOf(type, isSent) {
  const [, container, item] = /^(array|map)<(.+)>$/.exec(type) ?? [];
  const inner = item && typeScriptOf(item, isSent);
  if (container === 'array') return `${isSent ? 'Readonly' : ''}Array<${inner}>`;
  if (container === 'map') return `{ ${isSent ? 'readonly ' : ''}[key: string]: ${inner} }`;
  if (type === 'long' && isSent) return 'number | bigint';
  return /^(int|long|float|double)$/.test(type) ? 'number' : type.replace('bytes', 'Uint8Array');
}

test('the built declarations type every field of every endpoint', async () => {
  const fieldsOf = (layout, isSent) =>
    Object.entries(layout)
      .map(([name, type]) => `${name}${isSent ? '?' : ''}: ${typeScriptOf(type, isSent)}`)
      .join('; ');
  const checks = Object.entries(ALL_LAYOUTS).flatMap(([path, { request, response }]) => [
    `true satisfies Same<EndpointRequest<'${path}'>, { ${fieldsOf(request, true)} }>;`,
    `true satisfies Same<EndpointReply<'${path}'>, { ${fieldsOf(response, false)} }>;`,
  ]);
  const source = `
    import type { Database, EndpointReply, EndpointRequest } from 'gpudb-connector';
    type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
    ${checks.join('\n')}
    ${MISUSES}`;
  const cwd = typeScriptProject({ noEmit: true }, { 'main.ts': source });
  expect(await run(bin('tsc'), [], { cwd })).toMatchObject({ code: 0, stdout: '' });
});
