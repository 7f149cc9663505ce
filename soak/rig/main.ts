// The server and its proxies have a process of their own, which goes on while the client is blocked.
import type { Settings } from 'gpudb-connector';
import { type Child, serve } from '../child.js';
import { planOf } from '../plan.js';
import type { Disturbance } from '../tables/disturbances.js';
import type { SomeColumns } from '../tables/model.js';
import { tablePlanOf } from '../tables/plan.js';
import { Rig } from './rig.js';
import { type Ambush, type Observation, TableRig } from './table-rig.js';
import type { Change } from './witness.js';

let rig: Rig;
let tableRig: TableRig;

const api = {
  async open(seed: number, version: string): Promise<Settings> {
    rig = await Rig.start(planOf(seed, version));
    return rig.settings;
  },

  arm(armed: boolean): void {
    rig.armed = armed;
  },

  /** A request that landed late in the new table could repeat a cursor, so they all land first. */
  async recreate(): Promise<void> {
    await rig.settled();
    await rig.meddler.recreate({ always: true });
  },

  async close(): Promise<{ changes: Change[]; struck: Rig['struck'] }> {
    await rig.close();
    return { changes: rig.witness.changes, struck: rig.struck };
  },

  async openTables(seed: number, version: string): Promise<Settings> {
    tableRig = await TableRig.start(tablePlanOf(seed, version));
    return tableRig.settings;
  },

  beginStep: (ambush: Ambush): void => tableRig.beginStep(ambush),
  disturb: (disturbance: Disturbance): Promise<void> => tableRig.disturb(disturbance),
  recover: (armed: boolean): Promise<void> => tableRig.recover(armed),
  endStep: (hasFailed: boolean): Promise<Observation> => tableRig.endStep(hasFailed),
  takeTable: (name: string): Promise<SomeColumns[]> => tableRig.takeTable(name),
  closeTables: (): Promise<void> => tableRig.close(),
};

/** Its notices say for how many milliseconds the client is to block. */
export type RigProcess = Child<typeof api, number>;

serve(api);
