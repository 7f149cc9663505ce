// Ways for a proxy to change what a server is asked, or what it answers.
import { errorReply, fieldsOf, okReply } from '../support/http-proxy.js';

/** The server gets the fields that `change` returns in place of the request's own. */
export const changingRequests = (endpoint, change) => (call) =>
  call.endpoint === endpoint
    ? call.forward({ ...call.request, ...change(call.request) })
    : undefined;

/** The client gets the fields that `change` returns in place of the reply's own. */
export const changingReplies = (endpoint, change) => async (call) => {
  if (call.endpoint !== endpoint) return undefined;
  const reply = await call.forward();
  if (reply.status !== 200) return reply;
  const fields = fieldsOf(endpoint, reply);
  return okReply(endpoint, { ...fields, ...change(fields) });
};

/** The server accepts the options that match `pattern`, and does nothing about them. */
export const ignoringOptions = (endpoint, pattern) =>
  changingRequests(endpoint, ({ options }) => ({
    options: Object.fromEntries(Object.entries(options).filter(([key]) => !pattern.test(key))),
  }));

export const refusing = (endpoint, isRefused) => (call) =>
  call.endpoint === endpoint && isRefused(call.request) ? errorReply('Not on offer') : undefined;
