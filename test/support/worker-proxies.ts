import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { fieldsOf, httpProxy, okReply } from './http-proxy.js';

const URLS = 'conf.worker_http_server_urls';

/** Puts a proxy before each worker of `server`, and has the proxy `head` advertise those. */
export async function proxiedWorkers(server, head, options?) {
  const { properties } = await new Client(resolveConfig(server.settings)).server(undefined);
  const urls = properties[URLS].split(';').slice(1);
  const workers = await Promise.all(urls.map((url) => httpProxy(url, options)));
  const property_map = {
    ...properties,
    [URLS]: [head, ...workers].map(({ url }) => url).join(';'),
  };
  head.intercept = async ({ endpoint, forward }) =>
    endpoint === '/show/system/properties'
      ? okReply(endpoint, { ...fieldsOf(endpoint, await forward()), property_map })
      : undefined;
  return workers;
}
