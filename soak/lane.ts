// A process that runs one round at a time, so that blocking it disturbs no other round.
import { Child, serve } from './child.js';
import type { Findings } from './oracle/verdict.js';
import type { RigProcess } from './rig/main.js';
import { runRound } from './round.js';
import { runTableRound } from './tables/round.js';

const rig: RigProcess = new Child(new URL('./rig/main.ts', import.meta.url));
rig.onNotice = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** The kinds take turns in pairs, since a stream round picks its transport by even and odd. */
const api = {
  run: (seed: number, version: string, folder: string): Promise<Findings> =>
    (seed % 4 < 2 ? runRound : runTableRound)(rig, seed, version, folder),
};

export type LaneProcess = Child<typeof api>;

serve(api);
