/** Places among an input's rows, as ascending ranges that leave out their ends. */
export type RowRanges = readonly (readonly [start: number, end: number])[];

export const ALL_ROWS: RowRanges = [[0, Number.MAX_SAFE_INTEGER]];

/** `indices` are in ascending order. */
export function rangesOf(indices: readonly number[]): RowRanges {
  const ranges: [number, number][] = [];
  for (const index of indices) {
    const last = ranges.at(-1);
    if (last?.[1] === index) last[1]++;
    else ranges.push([index, index + 1]);
  }
  return ranges;
}

export function rangesFrom(ranges: RowRanges, first: number): RowRanges {
  return ranges
    .filter(([, end]) => end > first)
    .map(([start, end]) => [Math.max(start, first), end]);
}

/** For ranges that do not overlap. */
export function union(one: RowRanges, other: RowRanges): RowRanges {
  return [...one, ...other].sort(([a], [b]) => a - b);
}

/** The rows that are in none of the ranges, of which the last has no end. */
export function complement(ranges: RowRanges): RowRanges {
  return ranges
    .map(([start], at) => [ranges[at - 1]?.[1] ?? 0, start] as const)
    .filter(([start, end]) => start < end);
}

/** Up to `count` indices at even distances within the ranges, with the first and the last. */
export function spreadOver(ranges: RowRanges, count: number): number[] {
  const size = sizeOf(ranges);
  const length = Math.min(count, size);
  const step = (size - 1) / Math.max(length - 1, 1);
  return Array.from({ length }, (_, nth) => {
    let [at, rank] = [0, Math.round(nth * step)];
    for (; rank >= sizeOf([ranges[at]!]); at++) rank -= sizeOf([ranges[at]!]);
    return ranges[at]![0] + rank;
  });
}

export function sizeOf(ranges: RowRanges): number {
  return ranges.reduce((sum, [start, end]) => sum + (end - start), 0);
}

/** Tells whether an index is in the ranges. It must be asked in ascending order. */
export function membership(ranges: RowRanges): (index: number) => boolean {
  let at = 0;
  return (index) => {
    while (at < ranges.length && index >= ranges[at]![1]) at++;
    return at < ranges.length && index >= ranges[at]![0];
  };
}
