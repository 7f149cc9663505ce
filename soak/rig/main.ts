// The server and its proxies have a process of their own, which goes on while the client is blocked.
import type { Settings } from 'gpudb-connector';
import { type Child, serve } from '../child.js';
import { planOf } from '../plan.js';
import { Rig } from './rig.js';
import type { Change } from './witness.js';

let rig: Rig;

const api = {
  async open(seed: number): Promise<Settings> {
    rig = await Rig.start(planOf(seed));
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
};

/** Its notices say for how many milliseconds the client is to block. */
export type RigProcess = Child<typeof api, number>;

serve(api);
