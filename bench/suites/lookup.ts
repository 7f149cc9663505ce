import { connect, defineRecord } from 'gpudb-connector';
import { Child, node } from '../child.js';
import type { ServerAddresses } from '../protocol.js';
import { race } from '../race.js';
import type { Report, Suite } from '../report.js';
import { rowsOf, tableName, TABLES } from '../tables.js';

const ROWS = 1000;
const TABLE = tableName('trips', ROWS);
const PEERS = ['node:http', 'axios', 'connector'];

/**
 * `table.get` beside one bare HTTP request for the same row. The local server looks each row up.
 * The replaying server does next to nothing, so the client's own work shows in full.
 */
export const lookup: Suite = async (report, rounds) => {
  {
    await using server = new Child(node('bench/server/local.js'));
    const { url } = await server.json<ServerAddresses>();
    await using db = connect(url);
    await db.table(defineRecord('Trip', TABLES.trips.columns), TABLE).create();
    await db.table(TABLE).insert(rowsOf('trips', ROWS));
    await compare(report, rounds, 'local server', url);
  }
  await using server = new Child(node('bench/server/main.js'));
  await compare(report, rounds, 'replaying server', (await server.json<ServerAddresses>()).url);
};

async function compare(report: Report, rounds: number, server: string, url: string): Promise<void> {
  const contenders = PEERS.map(
    (peer) => [peer, node('bench/peers/lookup.js', [peer, url, TABLE, String(ROWS)])] as const,
  );
  const medians = await race(Object.fromEntries(contenders), { rounds });
  const cost = (peer: string): number => medians[peer]!.seconds / medians['node:http']!.seconds;
  console.log(`\nLookup by key, ${server}`);
  for (const peer of PEERS) {
    const micros = ((medians[peer]!.seconds / ROWS) * 1e6).toFixed(0);
    console.log(`  ${peer.padEnd(36)}${micros.padStart(7)} µs   ${cost(peer).toFixed(2)}×`);
  }
  report.atMost(`Lookup against bare HTTP, ${server}`, cost('connector'), 1.3);
}
