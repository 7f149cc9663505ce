import { describe, expect, test } from 'vitest';
import { ASSUMPTIONS } from '../../src/assumptions/assumptions.js';
import { probeAssumption } from '../../src/cli/check/finding.js';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { ownServer } from '../support/fixture.js';
import { fieldsOf, httpProxy, okReply } from '../support/http-proxy.js';

/** What `check` finds of one assumption. */
export async function findingOf(name, settings) {
  const server = await new Client(resolveConfig(settings)).server(undefined);
  return await probeAssumption(name, { settings, server, signal: new AbortController().signal });
}

/** Has a proxy's server claim to be another release. */
export const claiming = (version) => async (call) => {
  if (call.endpoint !== '/show/system/properties') return undefined;
  const fields = fieldsOf(call.endpoint, await call.forward());
  const property_map = { ...fields.property_map, 'version.gpudb_core_version': version };
  return okReply(call.endpoint, { ...fields, property_map });
};

/**
 * Tests each assumption of an area against a server that breaks it. An entry of `breakers` has:
 *
 * - `server`: options for the local server. Default: the latest release.
 * - `intercept(call, { server, proxy })`: as a proxy's `intercept`, which does the breaking.
 * - `setUp({ server, proxy })`: for other ways of breaking. It may return further settings.
 * - `expect({ server, proxy, settings })`: runs the operation, and asserts what the entry's
 *   `without` says. `settings` lead through the proxy, and `server.settings` round it.
 */
export function testBreaking(area, breakers) {
  describe.each(Object.keys(area))('a server that breaks %s', (name) => {
    async function broken() {
      const { server: options, intercept, setUp } = breakers[name];
      const server = await ownServer(options);
      const proxy = await httpProxy(server.url);
      proxy.intercept = (call) => intercept?.(call, { server, proxy });
      const more = await setUp?.({ server, proxy });
      return { server, proxy, settings: { ...server.settings, 'gpudb.url': proxy.url, ...more } };
    }

    test('is noticed by check, which leaves nothing behind', async () => {
      const { server, settings } = await broken();
      const status = ASSUMPTIONS[name].outcome === 'workaround' ? 'warning' : 'failed';
      expect(await findingOf(name, settings)).toMatchObject({ status });
      expect(server.stats()).toMatchObject({ tables: [], monitors: [] });
    });

    test('has the stated outcome', async () => {
      expect.hasAssertions();
      await breakers[name].expect(await broken());
    });
  });
}
