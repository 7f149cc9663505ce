// Loads one package into a fresh process. Given a server's URL, it then sends one request with it.
import { createRequire } from 'node:module';
import type { AxiosStatic } from 'axios';
import type * as Connector from 'gpudb-connector';
import { answerRuns } from '../protocol.js';

const [name, way, url, table] = process.argv.slice(2) as [string, string, string?, string?];
const require = createRequire(import.meta.url);

answerRuns(async () => {
  const loaded: unknown = way === 'import' ? await import(name) : require(name);
  if (!url) return 0;
  if (name === 'axios') {
    await (loaded as { default: AxiosStatic }).default.get(url, { proxy: false });
  } else {
    await (loaded as typeof Connector).connect(url).table(table).count();
  }
  return 0;
});
