import { onTestFinished } from 'vitest';
import { connect } from '../../src/index.js';
import { encodeEnvelope } from '../../src/wire/messages.js';
import { failureOf } from './fixture.js';
import { errorReply, httpProxy, okReply } from './http-proxy.js';

/** A successful reply whose content is already encoded. */
export function replyOf(data) {
  const envelope = { status: 'OK', message: '', data_type: 'none', data, data_str: '' };
  return { status: 200, body: Buffer.concat(encodeEnvelope(envelope)) };
}

/** A connection to a server that tells its version, and leaves all else to `answer(call)`. */
export async function scriptedServer(answer, { version = '7.2.3.0', settings = {} } = {}) {
  const proxy = await httpProxy('');
  const property_map = { 'version.gpudb_core_version': version };
  const db = connect({ 'gpudb.url': proxy.url, ...settings });
  onTestFinished(() => db.close());

  // A call that depends on the version has the connection learn it, once and for all.
  proxy.intercept = ({ endpoint }) =>
    endpoint === '/show/system/properties' ? okReply(endpoint, { property_map }) : errorReply('No');
  await failureOf(db.call('/show/proc'));
  proxy.calls.length = 0;
  proxy.intercept = answer;
  return { db, proxy };
}
