import { setTimeout as sleep } from 'node:timers/promises';
import type { CommonFault } from '../faults.js';
import { TIMEOUT_MS } from '../plan.js';
import type { Random } from '../random.js';
import type { Exchange } from './exchange.js';
import type { Network } from './network.js';
import { errorAnswer, reorderedPage, tableOf, withHalfOfItsRows } from './rewriting.js';
import { dropTable } from './upstream.js';

/** A gateway that refused smaller requests would let no row through. */
const SMALLEST_TOO_LARGE = 500;

/** Most are short, to keep rounds short. The last outlasts a request's timeout. */
const DELAYS_MS = [20, 50, 100, 200, TIMEOUT_MS + 100];

/** The first two promise that nothing was done. */
const PASSING_STATES = [
  '[HA] Unavailable: Producer not available',
  'Unavailable: Consumer not created',
  'Kinetica is starting up',
  'Kinetica is currently unable to process this message',
];
const RANK_FAILURES = ['Rank 2 non-responsive', 'Failed to send insert request to other rank'];

/** Deals with the request, and tells whether the fault really struck. */
export type Strike<Rig = Network> = (
  exchange: Exchange,
  rig: Rig,
  random: Random,
) => Promise<boolean>;

/** A fault that takes the place of the reply, and always strikes. */
function instead(act: (...parameters: Parameters<Strike>) => unknown): Strike {
  return async (...parameters) => {
    await act(...parameters);
    return true;
  };
}

/** A fault elsewhere, after which the request goes on as usual. */
export function before<Rig extends Network>(
  act: (...parameters: Parameters<Strike<Rig>>) => boolean | Promise<boolean>,
): Strike<Rig> {
  return async (exchange, rig, random) => {
    const struck = await act(exchange, rig, random);
    exchange.answer(await rig.forward(exchange));
    return struck;
  };
}

export const STRIKES: Record<CommonFault, Strike> = {
  'reset before': instead((exchange) => exchange.reset()),
  'reset after': instead(async (exchange, rig) => {
    await rig.forward(exchange);
    exchange.reset();
  }),
  'reset during the reply': instead(async (exchange, rig) =>
    exchange.answerInPart(await rig.forward(exchange)),
  ),
  'lost request': instead(() => {}),
  'lost reply': instead((exchange, rig) => rig.forward(exchange)),
  'late reply': instead(async (exchange, rig, random) => {
    const answer = await rig.forward(exchange);
    await sleep(random.pick(DELAYS_MS));
    exchange.answer(answer);
  }),
  'request lands late': instead(async (exchange, rig, random) => {
    const ending = random.pick(['timeout', 'reset', 504]);
    if (ending === 'timeout') await sleep(TIMEOUT_MS);
    else if (ending === 'reset') exchange.reset();
    else exchange.refuse(ending);
    await sleep(random.int(10, 300));
    await rig.forward(exchange, { late: true });
  }),
  '413': async (exchange, rig) => {
    const tooLarge = exchange.body.length >= SMALLEST_TOO_LARGE;
    if (tooLarge) exchange.refuse(413);
    else exchange.answer(await rig.forward(exchange));
    return tooLarge;
  },
  '429': instead((exchange) => exchange.refuse(429)),
  '5xx before': instead((exchange, _, random) => exchange.refuse(random.pick([500, 502, 503]))),
  '5xx after': instead(async (exchange, rig, random) => {
    await rig.forward(exchange);
    exchange.refuse(random.pick([500, 502, 503, 504]));
  }),
  'passing state': instead((exchange, _, random) =>
    exchange.answer(errorAnswer(random.pick([200, 400, 503]), random.pick(PASSING_STATES))),
  ),
  'rank fails partway': instead(async (exchange, rig, random) => {
    await rig.forward(exchange.withBody(withHalfOfItsRows(exchange.body)), { late: true });
    exchange.answer(errorAnswer(400, random.pick(RANK_FAILURES)));
  }),
  outage: before((_, rig, random) => rig.goDown(random.int(50, 600))),
  'blocked event loop': before((_, rig, random) => rig.blockClient(random.pick(DELAYS_MS))),
  'expired copy': before(({ url, body }) => dropTable(new URL(url).origin, tableOf(body))),
  'reordered page': async (exchange, rig, random) => {
    const page = exchange.url.endsWith('/get/records')
      ? await reorderedPage(exchange.url, exchange.body, random.int(1, 5))
      : undefined;
    exchange.answer(page ?? (await rig.forward(exchange)));
    return page !== undefined;
  },
};
