import axios from 'axios';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { useServer } from '../support/fixture.js';
import { httpProxy } from '../support/http-proxy.js';

const server = useServer();

test("the application's axios settings stay out of our requests", async () => {
  const proxy = await httpProxy(server.url);
  const config = resolveConfig({ 'gpudb.url': proxy.url, 'gpudb.username': 'ada' });
  const madeBefore = new Client(config);
  await madeBefore.server(undefined);

  const hook = vi.fn((value) => value);
  const saved = { ...axios.defaults };
  const added = {
    headers: { common: { 'X-Api-Key': 'secret' }, post: { 'X-Tenant': 'a' } },
    params: { token: 'secret' },
    auth: { username: 'app', password: 'secret' },
    transformRequest: [hook],
    transformResponse: [hook],
    maxContentLength: 1,
  };
  Object.assign(axios.defaults, added);
  axios.interceptors.request.use(hook);
  onTestFinished(() => {
    for (const key of Object.keys(added)) delete axios.defaults[key];
    Object.assign(axios.defaults, saved);
    axios.interceptors.request.clear();
  });

  await madeBefore.server(undefined, { refresh: true });
  await new Client(config).server(undefined);
  const [clean, ...later] = proxy.calls.map(({ path, headers }) => ({ path, headers }));
  expect(later).toEqual([clean, clean]);
  expect(hook).not.toHaveBeenCalled();
});
