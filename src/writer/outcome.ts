/** What became of one request's records. Each is counted or listed once, by its index in the request. */
export interface Outcome extends Counts {
  /** The reason for each record that the server refused. */
  rejected: Map<number, string>;
  /** Set if the write cannot go on. */
  failure?: { cause: unknown; unwritten: number[]; uncertain: number[] };
  /** Whether the records were sent again although an earlier try may have stored them. */
  resent?: boolean;
}

export interface Counts {
  inserted: number;
  updated: number;
  ignored: number;
}

export function addCounts(sum: Counts, more: Counts): void {
  sum.inserted += more.inserted;
  sum.updated += more.updated;
  sum.ignored += more.ignored;
}

export function nothing(): Outcome {
  return { inserted: 0, updated: 0, ignored: 0, rejected: new Map() };
}

export function failed(
  cause: unknown,
  rows: { unwritten?: number[]; uncertain?: number[] },
): Outcome {
  return { ...nothing(), failure: { cause, unwritten: [], uncertain: [], ...rows } };
}

export function indicesOf({ count }: { count: number }): number[] {
  return Array.from({ length: count }, (_, requestIndex) => requestIndex);
}

/** Sends lists of request indices one after another, up to a failure. The rest are then listed as `unsent`. */
export async function sendInParts(
  parts: readonly number[][],
  send: (part: number[]) => Promise<Outcome>,
  unsent: 'unwritten' | 'uncertain',
): Promise<Outcome> {
  const whole = nothing();
  for (const [index, part] of parts.entries()) {
    const outcome = await send(part);
    addCounts(whole, outcome);
    whole.resent ||= outcome.resent;
    for (const [requestIndex, reason] of outcome.rejected)
      whole.rejected.set(part[requestIndex]!, reason);
    if (!outcome.failure) continue;
    const { cause, unwritten, uncertain } = outcome.failure;
    const inWhole = (list: number[]): number[] => list.map((requestIndex) => part[requestIndex]!);
    whole.failure = { cause, unwritten: inWhole(unwritten), uncertain: inWhole(uncertain) };
    whole.failure[unsent] = whole.failure[unsent].concat(parts.slice(index + 1).flat());
    break;
  }
  return whole;
}
