// A process that runs one round at a time, so that blocking it disturbs no other round.
import { Child, serve } from './child.js';
import type { Findings } from './oracle/verdict.js';
import type { RigProcess } from './rig/main.js';
import { runRound } from './round.js';

const rig: RigProcess = new Child(new URL('./rig/main.ts', import.meta.url));
rig.onNotice = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

const api = {
  run: (seed: number, folder: string): Promise<Findings> => runRound(rig, seed, folder),
};

export type LaneProcess = Child<typeof api>;

serve(api);
