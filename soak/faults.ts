import { Random } from './random.js';

/**
 * What a request is for. `page` reads a temporary view or copy, and `change` is an update, a delete
 * or a SQL statement.
 */
export type Purpose = 'insert' | 'change' | 'page' | 'other';

/** Each fault that a request can set off: its weight, and the only requests that do so. */
type Weights<Kind extends string = string> = Record<Kind, [number, ...Purpose[]]>;

const OF_EVERY_ROUND = {
  'reset before': [8],
  'reset after': [8],
  'reset during the reply': [6],
  'lost request': [1],
  'lost reply': [1],
  'late reply': [3],
  'request lands late': [7, 'insert', 'change'],
  '413': [4, 'insert'],
  '429': [10],
  '5xx before': [8],
  '5xx after': [8],
  'passing state': [6],
  'rank fails partway': [6, 'insert'],
  outage: [1, 'insert', 'change'],
  'blocked event loop': [1],
  'expired copy': [2, 'page'],
  'reordered page': [5, 'page'],
} satisfies Weights;

export const OF_STREAM_ROUNDS = {
  ...OF_EVERY_ROUND,
  'cut stream': [4, 'insert'],
  'half-open stream': [3, 'insert'],
  'late stream': [4, 'insert'],
  'cleared monitor': [2, 'insert'],
  'recreated table': [3, 'insert'],
  'recreated with swapped columns': [4, 'insert'],
  'deleted rows': [2, 'page'],
} satisfies Weights;

export const OF_TABLE_ROUNDS = { ...OF_EVERY_ROUND, 'cluster down': [4] } satisfies Weights;

export type CommonFault = keyof typeof OF_EVERY_ROUND;
export type StreamFault = keyof typeof OF_STREAM_ROUNDS;
export type TableFault = keyof typeof OF_TABLE_ROUNDS;

/** The faults that a workload brings about itself. */
const PLANNED = [
  'recreated with ids from 1',
  'column of another type',
  'recreated with a key',
  'recreated without a key',
  'rows that swapped places',
  'lagging standby',
  'abort',
] as const;

export type Fault = StreamFault | TableFault | (typeof PLANNED)[number];
export const FAULTS = [
  ...Object.keys({ ...OF_STREAM_ROUNDS, ...OF_TABLE_ROUNDS }),
  ...PLANNED,
] as readonly Fault[];

const PERCENT_STRUCK: Record<Purpose, number> = { insert: 45, change: 25, page: 30, other: 15 };

/** The faults of one round. Each round leaves some kinds out, so that none always hides another. */
export class FaultScript<Kind extends Fault> {
  readonly #seed: number;
  readonly #weights: Weights<Kind>;
  readonly #kinds: Kind[];
  readonly #requests = new Map<string, number>();

  constructor(seed: number, weights: Weights<Kind>) {
    const random = new Random(seed, 'kinds');
    this.#seed = seed;
    this.#weights = weights;
    this.#kinds = (Object.keys(weights) as Kind[]).filter((kind) =>
      random.percent(kind.startsWith('recreated') ? 22 : 65),
    );
  }

  /** The fault of an endpoint's nth request does not depend on how endpoints interleave. */
  next(endpoint: string, purpose: Purpose): { fault?: Kind; random: Random } {
    const lane = `${purpose} ${endpoint}`;
    const nth = this.#requests.get(lane) ?? 0;
    this.#requests.set(lane, nth + 1);
    const random = new Random(this.#seed, lane, nth);
    const choices = this.#kinds.flatMap((kind) => {
      const [weight, ...only] = this.#weights[kind];
      return only.length === 0 || only.includes(purpose) ? new Array<Kind>(weight).fill(kind) : [];
    });
    const strikes = choices.length > 0 && random.percent(PERCENT_STRUCK[purpose]);
    return { fault: strikes ? random.pick(choices) : undefined, random };
  }
}
