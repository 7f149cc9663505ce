import { expect, test, vi } from 'vitest';
import { RECEIVING } from '../../src/assumptions/receiving.js';
import { GPUdbUtil, GPUdbWriter } from '../../src/index.js';
import { ENDPOINTS } from '../../src/wire/endpoints.js';
import {
  KEYED,
  KEYLESS,
  makeTable,
  named,
  ownServer,
  someRows,
  sortedIds,
} from '../support/fixture.js';
import { errorReply, fieldsOf, httpProxy, okReply } from '../support/http-proxy.js';
import { started, takeRows } from '../support/receiving.js';
import { tcpProxy } from '../support/tcp-proxy.js';
import { findingOf, testBreaking } from './breaking.js';

const WATCHFUL = { checkIntervalMs: 20 };

const isTemporary = ({ request }) => request.table_name.startsWith('sys_temp.');
const isInsert = (call) => call.endpoint === '/insert/records' && !isTemporary(call);

/** To a receiver, an insert that is acknowledged and not passed on is one that is not published. */
const acknowledge = ({ endpoint, request }) =>
  okReply(endpoint, { record_ids: [], count_inserted: request.list.count, count_updated: 0 });

const unpublished = (call) => (isInsert(call) ? acknowledge(call) : undefined);

const ignoring = (option) => (call) => {
  if (call.endpoint !== '/create/tablemonitor') return undefined;
  const options = { ...call.request.options };
  delete options[option];
  return call.forward({ ...call.request, options });
};

/** Has /show/tablemonitors list these ids, and nothing about them. */
const listing =
  (idsOf) =>
  ({ endpoint }, { proxy }) => {
    if (endpoint !== '/show/tablemonitors') return undefined;
    const blanks = Object.keys(ENDPOINTS[endpoint].response).map((field) => [field, []]);
    return okReply(endpoint, {
      ...Object.fromEntries(blanks),
      info: {},
      monitor_ids: idsOf(proxy),
    });
  };

/** A table, and ways to follow it and to write to it through the breaking proxy. */
async function tableOn({ server, settings }) {
  const table = await makeTable(server, KEYED);
  const own = { ...settings, 'gpudb.table': table.name };
  const write = (rows, url = own['gpudb.url']) =>
    new GPUdbWriter({ ...own, 'gpudb.url': url }).write(rows);
  return { table, write, follow: (options?) => started(own, options) };
}

async function expectRowsArrive(broken, options?) {
  const { table, follow } = await tableOn(broken);
  const receiver = await follow(options);
  await table.insert(someRows(3));
  await receiver.stop();
  expect(sortedIds(await takeRows(receiver, Infinity))).toEqual([0, 1, 2]);
}

async function expectSilentLoss(broken, url?) {
  const { write, follow } = await tableOn(broken);
  const onGap = vi.fn();
  const receiver = await follow({ onGap });
  expect(await write(someRows(2), url)).toMatchObject({ inserted: 2 });
  await receiver.stop();
  expect(await takeRows(receiver, Infinity)).toEqual([]);
  expect(onGap).not.toHaveBeenCalled();
}

const expectNoStart = (options, message) => async (broken) => {
  const { follow } = await tableOn(broken);
  await expect(follow(options)).rejects.toThrow(message);
  expect(broken.server.stats().monitors).toEqual([]);
};

testBreaking(RECEIVING, {
  'table monitors': {
    intercept: ({ endpoint }) =>
      endpoint === '/create/tablemonitor' ? errorReply('Monitors are disabled') : undefined,
    expect: expectNoStart({}, /\/create\/tablemonitor.*Monitors are disabled/),
  },

  'complete streams': { intercept: unpublished, expect: expectSilentLoss },

  // The insert is later than anybody waits.
  // To a receiver, an insert that is stored twice is one that is published twice.
  'streams without extra rows': {
    intercept: (call) => (isInsert(call) ? call.forward().then(() => call.forward()) : undefined),
    async expect({ server, settings }) {
      const own = { ...settings, 'gpudb.table': (await makeTable(server, KEYLESS)).name };
      const receiver = await started(own);
      await new GPUdbWriter(own).write([named(1)]);
      await receiver.stop();
      expect(sortedIds(await takeRows(receiver, Infinity))).toEqual([1, 1]);
    },
  },
  'prompt streams': { intercept: unpublished, expect: expectSilentLoss },

  // An insert of two rows is overtaken by all others, up to the next one into its table.
  'ordered streams': {
    async intercept(call, { proxy }) {
      if (!isInsert(call)) return undefined;
      if (call.request.list.count === 2) return acknowledge((proxy.held = call));
      const [reply, held] = [await call.forward(), proxy.held];
      proxy.held = undefined;
      await held?.forward();
      return reply;
    },
    expect: expectSilentLoss,
  },

  'streams of replicated inserts': {
    async setUp({ server, proxy }) {
      const other = await httpProxy(server.url);
      other.intercept = unpublished;
      proxy.other = other;
      return { 'gpudb.url': `${proxy.url},${other.url}` };
    },
    expect: (broken) => expectSilentLoss(broken, broken.proxy.other.url),
  },

  'monitors on temporary tables': {
    intercept: (call) =>
      call.endpoint === '/create/tablemonitor' && isTemporary(call)
        ? errorReply('A result table cannot be monitored')
        : undefined,
    expect: expectRowsArrive,
  },

  // Every monitor that was ever made stays listed.
  'monitors that end with their table': {
    intercept: listing((proxy) =>
      proxy.callsTo('/create/tablemonitor').map(({ request }) => request.options.monitor_id),
    ),
    async expect(broken) {
      const { table, follow } = await tableOn(broken);
      const receiver = await follow(WATCHFUL);
      await GPUdbUtil.createTable(table.direct, table.name, table.Record, { replace: true });
      await table.insert([named(1)]);
      await expect(takeRows(receiver, 1)).rejects.toThrow('(table-dropped)');
    },
  },

  'stream heartbeats': {
    async setUp({ server }) {
      const wire = await tcpProxy(server.settings['gpudb.port.stream'], (client, upstream) => {
        upstream.pipe(client);
        client.on('data', (chunk) =>
          upstream.write(chunk.toString('latin1').replaceAll('\x04\x07\x04PING\0\0', ''), 'latin1'),
        );
      });
      return { 'gpudb.port.stream': wire.port };
    },
    expect: (broken) => expectRowsArrive(broken, WATCHFUL),
  },

  'update and delete monitors': {
    intercept: ignoring('event'),
    expect: expectNoStart({ onUpdate: () => {} }, 'update monitor sends no counts'),
  },

  'monitors in /show/table': {
    async intercept({ endpoint, forward }) {
      const reply = await forward();
      if (endpoint !== '/show/table' || reply.status !== 200) return reply;
      const fields = fieldsOf(endpoint, reply);
      for (const info of fields.additional_info) delete info.table_monitor;
      return okReply(endpoint, fields);
    },
    async expect(broken) {
      const { table, follow } = await tableOn(broken);
      const receiver = await follow(WATCHFUL);
      const [topic_id] = broken.server.stats().monitors;
      await table.client.call('/clear/tablemonitor', { topic_id, options: {} });
      await expect(takeRows(receiver, 1)).rejects.toThrow('(monitor-cleared)');
    },
  },

  'lists of monitors': {
    intercept: listing(() => []),
    async expect(broken) {
      const receiver = await (await tableOn(broken)).follow(WATCHFUL);
      await expect(takeRows(receiver, 1)).rejects.toThrow('(monitor-cleared)');
    },
  },

  'named monitors': {
    intercept: ignoring('monitor_id'),
    async expect(broken) {
      await expectRowsArrive(broken, { monitorId: 'mine' });
      expect(broken.server.stats().monitors).toEqual([]);
    },
  },

  'monitor expressions': {
    intercept: ignoring('expression'),
    expect: expectNoStart({ expression: 'id > 1' }, 'without its expression'),
  },
});

test('a ring that publishes replicated inserts passes, and one cluster is skipped', async () => {
  const server = await ownServer();
  const ring = { 'gpudb.url': `${server.url},${(await httpProxy(server.url)).url}` };
  const finding = (more) =>
    findingOf('streams of replicated inserts', { ...server.settings, ...more });
  expect(await finding(ring)).toMatchObject({ status: 'ok' });
  expect(await finding({})).toMatchObject({ status: 'skipped' });
});
