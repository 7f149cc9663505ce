import type { Settings } from 'gpudb-connector';
import { TIMEOUT_MS } from '../plan.js';
import { Random } from '../random.js';
import type { Wishes } from './choices.js';
import type { Disturbance, Meddling } from './disturbances.js';
import { lacksArrays } from './model.js';
import { OPERATION_NAMES, type OperationName, OPERATIONS } from './operations.js';

/** Another program's change between two calls. */
export interface PlannedChange extends Wishes {
  readonly change: Meddling['kind'];
}

export interface PlannedCall extends Wishes {
  readonly call: OperationName;
  readonly during?: Disturbance['kind'] | 'abort';
  /** Whether `during` comes after the first row of a read, and not before one of its requests. */
  readonly midway?: boolean;
  readonly losesReply?: boolean;
  readonly overwrites?: boolean;
}

export type Move = PlannedChange | PlannedCall;

/** The workload of a table round. Its arguments are chosen later, to suit the table's rows. */
export interface TablePlan {
  readonly seed: number;
  readonly version: string;
  readonly workers: number;
  readonly clusters: number;
  readonly settings: Settings;
  readonly moves: readonly Move[];
}

/** Sequences that chance would seldom hit upon. Every round has each of them. */
const SCENARIOS: Record<string, (random: Random) => Move[]> = {
  'a column changes type under a connection that knows it': (random) =>
    (['price', 'cost', 'price'] as const).flatMap((column): Move[] => [
      { call: 'describe' },
      { change: 'retype', column },
      { call: random.pick(['count', 'count', 'update', 'delete', 'read']), column },
    ]),
  'a table loses its key, and then an insert its reply': (random) => [
    { change: 'recreate', keyed: true },
    { call: 'describe' },
    { change: 'recreate', keyed: false },
    ...(random.percent(50) ? [{ call: 'insert', plain: true } as const] : []),
    { call: 'insert', plain: true, losesReply: true },
  ],
  'a read fails over to a standby that lags': () => [
    { change: 'recreate', keyed: true },
    { call: 'read', plain: true, during: 'lag', midway: true },
    { call: 'read', plain: true, during: 'lag', midway: true },
  ],
  'a load that made its table is run again on another cluster': () => [
    { call: 'loadFile', plain: true },
  ],
  'a loop reuses its arguments': (random) => [
    { call: random.pick(['update', 'delete']), column: 'seen', overwrites: true },
  ],
  'rows change places between the pages of a query': () => [
    { call: 'query', plain: true, during: 'swap', midway: true },
  ],
};

export function tablePlanOf(seed: number, version: string): TablePlan {
  const random = new Random(seed, 'table plan');
  const names = OPERATION_NAMES.filter((name) => name !== 'nearest' || !lacksArrays(version));
  const episodes = [
    ...Object.values(SCENARIOS).map((scenario) => scenario(random)),
    ...names.map((call) => planCall(random, call)),
    ...Array.from({ length: 8 }, () => planCall(random, random.pick(names))),
    // Writes have the most options, and meet the most faults.
    ...Array.from({ length: 3 }, () => planCall(random, 'insert')),
    // Most disturbances rightly fail these, and enough of them must succeed to prove something.
    [{ call: 'query' }, { call: 'writer' }] satisfies Move[],
  ];
  return {
    seed,
    version,
    workers: random.pick([0, 0, 2]),
    clusters: random.percent(85) ? 2 : 1,
    settings: {
      'gpudb.threads': random.int(1, 3),
      'gpudb.insert.size': random.int(10, 20),
      'gpudb.read.size': random.pick([12, 20, 30]),
      'gpudb.timeout.ms': TIMEOUT_MS,
      'gpudb.retries': random.pick([2, 10, 10, 10]),
      'gpudb.retry.budget.ms': 5000,
      'gpudb.ha.failback.ms': random.pick([0, 100]),
    },
    moves: random.shuffled(episodes).flat(),
  };
}

function planCall(random: Random, call: OperationName): Move[] {
  const { isRead, disturbsItself } = OPERATIONS[call];
  const earlier: Move[] = random.percent(20)
    ? [{ change: random.pick(['retype', 'retype', 'recreate']) }]
    : [];
  const overwrites = random.percent(40);
  if (disturbsItself || random.percent(isRead ? 35 : 65)) return [...earlier, { call, overwrites }];
  const midway = isRead && random.percent(70);
  const kinds = ['retype', 'recreate', 'swap', 'abort'] as const;
  const during = random.pick(midway ? [...kinds, 'expire', 'lag'] : kinds);
  return [...earlier, { call, overwrites, during, midway, losesReply: random.percent(30) }];
}
