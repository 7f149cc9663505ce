// Replies of releases with fewer or more fields than we know.
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { codecOf } from '../../src/client/call/send-call.js';
import { connect } from '../../src/index.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { fieldCodecOf } from '../../src/wire/field-codec.js';
import { ALL_LAYOUTS, sampleMessages } from '../support/field-values.js';
import { failureOf, KEYED, makeTable, ownServer, someRows } from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';
import { replyOf, scriptedServer } from '../support/scripted-server.js';

const WORDS = { string: fc.constantFrom('', 'a', 'true', 'ki_home.people', 'Not found') };
const INFOS = [{}, { count: '3' }, { qualified_table_name: 'ki_home.people', warning: '' }];

function encoded(layout, message) {
  const out = new ByteWriter();
  for (const [name, type] of Object.entries(layout))
    fieldCodecOf(type).write(out, message[name], name);
  return out.written();
}

const decoded = (path, layout, message) => codecOf(path).decoder.decode(encoded(layout, message));
const without = (object, names) =>
  Object.fromEntries(Object.entries(object).filter(([name]) => !names.includes(name)));

/** Replies with the kind of text and `info` that a server sends. */
const repliesOf = (layout, count) =>
  sampleMessages(layout, count, WORDS).map((reply, index) =>
    layout.info ? { ...reply, info: INFOS[index % INFOS.length] } : reply,
  );

const GRAPH_OWNERS = 'graph_owner_user_names graph_owner_resource_groups resource_capacity';
const MONITOR_FAILURES = 'max_consecutive_failures failed_notifications_table_names statuses';

test.each([
  ['6.2', '/admin/show/jobs', 'source_ip query_text flags info'],
  ['7.0.5', '/admin/show/jobs', 'source_ip query_text flags'],
  ['7.1.3', '/admin/show/jobs', 'query_text flags'],
  ['7.2.0', '/admin/show/jobs', 'query_text'],
  ['6.2', '/admin/verifydb', 'orphaned_tables_total_size info'],
  ['7.1', '/admin/verifydb', 'orphaned_tables_total_size'],
  ['7.2.3', '/alter/backup', 'total_files'],
  ['6.0', '/alter/table', 'type_id type_definition properties label info'],
  ['7.1.1', '/create/graph', 'result'],
  ['7.1.1', '/create/table/external', 'files'],
  ['7.1', '/delete/files', 'file_names'],
  ['7.2', '/filter/bystring', 'stats_data'],
  ['7.1.7', '/show/directories', 'data_usages data_limits'],
  ['7.1.1', '/show/graph', `${GRAPH_OWNERS} num_bytes is_partitioned load memory graph_server_ids`],
  ['7.1.3', '/show/graph', `${GRAPH_OWNERS} num_bytes is_partitioned`],
  ['7.1.5', '/show/graph', GRAPH_OWNERS],
  ['7.1.5', '/show/model', 'deployments options'],
  ['6.2', '/show/proc/status', 'output info'],
  ['7.1.3', '/show/proc/status', 'output'],
  ['7.1.5', '/show/resourcegroups', 'rank_usage'],
  ['6.2', '/show/security', 'resource_groups info'],
  ['7.2.3', '/show/tablemonitors', MONITOR_FAILURES],
  [
    '7.2.2',
    '/show/tablemonitors',
    `${MONITOR_FAILURES} join_table_names join_column_names join_expressions`,
  ],
])('the reply of %s to %s, without %s', (_, path, names) => {
  const { response } = ALL_LAYOUTS[path];
  const lacking = names.split(' ');
  const empty = lacking.map((name) => [name, name === 'result' || emptyOf(response[name])]);
  const layout = without(response, lacking);
  for (const reply of repliesOf(layout, 60))
    expect(decoded(path, layout, reply)).toEqual({ ...reply, ...Object.fromEntries(empty) });
});

const emptyOf = (type) => fieldCodecOf(type).empty();

test('a reply that lacks its last list keeps its info', () => {
  const layout = without(ALL_LAYOUTS['/show/files'].response, ['creation_times']);
  for (const reply of repliesOf(layout, 30))
    expect(decoded('/show/files', layout, reply)).toEqual({ ...reply, creation_times: [] });
});

test.each([
  ['before info', (layout, more) => ({ ...without(layout, ['info']), ...more, info: layout.info })],
  ['after info', (layout, more) => ({ ...layout, ...more })],
])('new fields %s change no field of any endpoint', (_, extend) => {
  const more = { count_new: 'long', names_new: 'array<string>' };
  for (const [path, { response }] of Object.entries(ALL_LAYOUTS)) {
    const layout = Object.keys(response).at(-1) === 'info' ? extend : (a, b) => ({ ...a, ...b });
    for (const reply of repliesOf(response, 6)) {
      const sent = { ...reply, count_new: 12, names_new: ['x', 'y', 'z'] };
      expect(decoded(path, layout(response, more), sent), path).toEqual(reply);
    }
  }
});

test('a newer reply is not taken for an older one', () => {
  const layout = { file_names: 'array<string>', is_new: 'boolean', info: 'map<string>' };
  const reply = { file_names: ['a/b', 'a/c'], info: {} };
  expect(decoded('/delete/files', layout, { ...reply, is_new: false })).toEqual(reply);
  const one = { file_names: ['a/b'], info: {} };
  expect(decoded('/delete/files', layout, { ...one, is_new: false })).toEqual(one);
});

test('a server from before 7.0 gives an empty info', async () => {
  const server = await ownServer({ version: '6.2.0.0' });
  const { name, direct } = await makeTable(server, KEYED, someRows(3));
  const db = connect(direct);
  onTestFinished(() => db.close());
  const request = { table_name: name.split('.')[1], column_name: 'id' };
  expect(await db.call('/aggregate/minmax', request)).toEqual({ min: 0, max: 2, info: {} });
});

test('a request is not sent to a release that would misread it', async () => {
  const { db, proxy } = await scriptedServer(() => errorReply('No'), { version: '7.2.2.9' });
  expect(await failureOf(db.call('/admin/repair/table'))).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('GPUdb 7.2.3 or later is needed to call /admin/repair/table'),
  });
  expect(proxy.calls).toEqual([]);
});

test('a number is never made up, and never rounded', async () => {
  const replies = [
    encoded({ min: 'double', info: 'map<string>' }, { min: 1, info: {} }),
    encoded(ALL_LAYOUTS['/create/job'].response, { job_id: 2n ** 53n + 1n, info: {} }),
  ];
  const { db } = await scriptedServer(() => replyOf(replies.shift()));
  expect((await failureOf(db.call('/aggregate/minmax'))).code).toBe('PROTOCOL_ERROR');
  expect(await failureOf(db.call('/create/job'))).toMatchObject({
    message: expect.stringContaining('job_id in its reply holds 9007199254740993'),
    mayHaveRun: true,
  });
});
