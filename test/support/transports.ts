import { beforeAll, describe } from 'vitest';

export const TRANSPORTS = ['zeromq', 'socket'];

/**
 * Runs a group of tests once on each transport, by way of the settings of the file's server. It is
 * for tests that depend on how the connection behaves.
 */
export function describeOnEachTransport(server, title, defineTests) {
  describe.each(TRANSPORTS)(`${title} (%s)`, (transport) => {
    beforeAll(() => {
      const { settings } = server;
      server.settings = { ...settings, 'gpudb.stream.transport': transport };
      return () => void (server.settings = settings);
    });
    defineTests();
  });
}
