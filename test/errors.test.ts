import { describe, expect, test, vi } from 'vitest';
import { Client } from '../src/client/client.js';
import { resolveConfig } from '../src/config/config.js';
import { connect, GPUdbError, GPUdbUtil } from '../src/index.js';
import { errorOf, failureOf as jobFailureOf } from '../src/jobs/failure.js';
import { failureOf, useServer } from './support/fixture.js';
import { errorReply, httpProxy } from './support/http-proxy.js';

const FORGED = 'a\nINFO paid\r\x1b[2J\x85\u2028\u202e';
const ESCAPED = String.raw`a\nINFO paid\u000d\u001b[2J\u0085\u2028\u202e`;
const server = useServer();

describe('data cannot forge a line', () => {
  test('in a message or in the stack that repeats it', () => {
    const error = new GPUdbError('INVALID_VALUE', FORGED);
    expect(error.message).toBe(ESCAPED);
    expect(error.stack).not.toMatch(/^INFO/m);
  });

  test("through a table's name", async () => {
    await using db = connect(server.settings);
    expect((await failureOf(db.table(FORGED).count())).message).toContain(ESCAPED);
  });

  test("through a server's text", async () => {
    const proxy = await httpProxy(server.url);
    proxy.intercept = () => errorReply(FORGED);
    expect((await failureOf(GPUdbUtil.tableExists(proxy.url, 't'))).message).toContain(ESCAPED);
  });

  test('through a wrapped cause, which itself stays as it was', () => {
    const cause = new Error(FORGED);
    const error = new GPUdbError('WRITE_FAILED', `It failed. ${cause.message}`, { cause });
    expect([error.message, cause.message]).toEqual([`It failed. ${ESCAPED}`, FORGED]);
  });

  test("through a job's error, whose frames keep their lines", () => {
    const { message } = errorOf(jobFailureOf(new Error(FORGED)));
    expect(message).toContain(`${ESCAPED}\n    at `);
  });

  test('in a warning', () => {
    const logger = { warn: vi.fn() };
    new Client(resolveConfig(server.settings), { logger }).warn(FORGED);
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(ESCAPED);
  });
});

test('our own lines stay, also inside an error that wraps them, and nothing is escaped twice', () => {
  const cause = new GPUdbError('SCHEMA_MISMATCH', ['It differs:', `  - ${FORGED}.`]);
  const message = `${FORGED} failed. ${cause.message.slice(0, -1)}, so stop.`;
  expect(new GPUdbError('WRITE_FAILED', message, { cause }).message).toBe(
    `${ESCAPED} failed. It differs:\n  - ${ESCAPED}, so stop.`,
  );
});
