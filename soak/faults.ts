import { Random } from './random.js';

/** What a request is for. `page` reads a temporary view or copy. */
export type Purpose = 'insert' | 'page' | 'other';

/** Each fault that a request can set off: its weight, and the only requests that do so. */
const SCRIPTED = {
  'reset before': [8],
  'reset after': [8],
  'reset during the reply': [6],
  'lost request': [1],
  'lost reply': [1],
  'late reply': [3],
  'request lands late': [7, 'insert'],
  '413': [4, 'insert'],
  '429': [10],
  '5xx before': [8],
  '5xx after': [8],
  outage: [1, 'insert'],
  'blocked event loop': [1],
  'cut stream': [4, 'insert'],
  'half-open stream': [3, 'insert'],
  'late stream': [4, 'insert'],
  'cleared monitor': [2, 'insert'],
  'recreated table': [3, 'insert'],
  'recreated with swapped columns': [4, 'insert'],
  'deleted rows': [2, 'page'],
  'expired copy': [2, 'page'],
  'reordered page': [5, 'page'],
} satisfies Record<string, [number, Purpose?]>;

export type ScriptedFault = keyof typeof SCRIPTED;
const SCRIPTED_FAULTS = Object.keys(SCRIPTED) as ScriptedFault[];

/** The workload itself brings about the last two. */
export const FAULTS = [...SCRIPTED_FAULTS, 'recreated with ids from 1', 'abort'] as const;
export type Fault = (typeof FAULTS)[number];

const PERCENT_STRUCK: Record<Purpose, number> = { insert: 45, page: 30, other: 15 };

/** The faults of one round. Each round leaves some kinds out, so that none always hides another. */
export class FaultScript {
  readonly #seed: number;
  readonly #kinds: ScriptedFault[];
  readonly #requests = new Map<string, number>();

  constructor(seed: number) {
    const random = new Random(seed, 'kinds');
    this.#seed = seed;
    this.#kinds = SCRIPTED_FAULTS.filter((kind) =>
      random.percent(kind.startsWith('recreated') ? 22 : 65),
    );
  }

  /** The fault of an endpoint's nth request does not depend on how endpoints interleave. */
  next(endpoint: string, purpose: Purpose): { fault?: ScriptedFault; random: Random } {
    const lane = `${purpose} ${endpoint}`;
    const nth = this.#requests.get(lane) ?? 0;
    this.#requests.set(lane, nth + 1);
    const random = new Random(this.#seed, lane, nth);
    const choices = this.#kinds.flatMap((kind) => {
      const [weight, only = purpose] = SCRIPTED[kind];
      return only === purpose ? new Array<ScriptedFault>(weight).fill(kind) : [];
    });
    const strikes = choices.length > 0 && random.percent(PERCENT_STRUCK[purpose]);
    return { fault: strikes ? random.pick(choices) : undefined, random };
  }
}
