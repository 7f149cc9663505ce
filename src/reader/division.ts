// Cuts rows into parts by filter expressions. The parts are disjoint and cover every possible
// value, so they hold while the table changes.
import type { ServerInfo } from '../client/server-info.js';
import { type KnownOrder, knownOrderOf } from '../paging/cut-columns.js';
import { and, domainOf, literal, or } from '../wire/expression.js';
import { type Distribution, type Frequency, sampleSize } from './distribution.js';

/** Printable ASCII, with nothing to escape and no trailing space, which a comparison may ignore. */
const PLAIN_TEXT = /^(?!.*['"\\])([ -~]*[!-~])?$/;

export interface Part {
  /** '' for every row. */
  readonly where: string;
  /** About how many rows it has. */
  readonly rows: number;
  /** At most `count` parts that make up this one. */
  split(count: number): Part[];
}

export interface Range extends Part {
  readonly frequencies: readonly Frequency[];
  /** In ascending order. */
  split(count: number): Range[];
}

/** All the rows, to be split into ranges where the column's order is known, and else by hash. */
export function divide(
  distribution: Distribution | undefined,
  rows: number,
  server: ServerInfo,
): Part {
  const ranges =
    distribution && divideIntoRanges(distribution, knownOrderOf(distribution.column, server));
  if (ranges) return ranges;
  if (distribution?.hashable) return hashPart(distribution, 1, 0, rows);
  const whole: Part = { where: '', rows, split: () => [whole] };
  return whole;
}

/** Undefined where too few of the column's values can bound a range. */
export function divideIntoRanges(distribution: Distribution, order: KnownOrder): Range | undefined {
  const { column, frequencies, scale } = distribution;
  const bounds = frequencies.filter((frequency) => canBound(frequency, order));
  if (bounds.length * 2 <= frequencies.length) return undefined;
  const { inside, outside } = domainOf(column);

  const rangeOf = (where: string, held: readonly Frequency[]): Range => ({
    where,
    rows: sampleSize(held) * scale,
    frequencies: held,
    split(count) {
      const starts = [0, ...quantiles(held, count, order)];
      if (starts.length === 1) return [this];
      return starts.map((start, index) => {
        const end = starts[index + 1];
        const between = and(
          inside,
          start > 0 ? `${column.name} >= ${literal(held[start]!.value)}` : '',
          end === undefined ? '' : `${column.name} < ${literal(held[end]!.value)}`,
        );
        // Nulls count as the lowest value.
        const own = start === 0 ? or(...outside, between) : between;
        return rangeOf(and(where, own), held.slice(start, end));
      });
    },
  });
  return rangeOf('', frequencies);
}

function canBound({ rank }: Frequency, order: KnownOrder): boolean {
  if (rank === undefined || order === 'none') return false;
  return order === 'all' || PLAIN_TEXT.test(String(rank));
}

/** The positions at which the second and later of `count` even ranges start. */
function quantiles(frequencies: readonly Frequency[], count: number, order: KnownOrder): number[] {
  const size = sampleSize(frequencies);
  const bounds = [...frequencies.keys()].filter(
    (at) => at > 0 && canBound(frequencies[at]!, order),
  );
  const parts = bounds.length > 0 ? Math.min(count, size) : 1;
  const starts = new Set<number>();
  let [position, rowsBefore, previous, bound] = [0, 0, 0, 0];
  for (let part = 1; part < parts; part++) {
    const row = Math.floor((part * size) / parts);
    while (rowsBefore + frequencies[position]!.count <= row)
      rowsBefore += frequencies[position++]!.count;
    // A value that spans two quantiles gets a range to itself.
    const wanted = position === previous ? position + 1 : position;
    previous = position;
    while (bound + 1 < bounds.length && bounds[bound]! < wanted) bound++;
    starts.add(bounds[bound]!);
  }
  return [...starts];
}

/** The rows whose hash leaves `remainder` when it is divided by `modulus`. */
function hashPart(
  distribution: Distribution,
  modulus: number,
  remainder: number,
  rows: number,
): Part {
  const { column, frequencies } = distribution;
  const { name, nullable } = column;
  // Hashes have been seen to be negative, and MOD keeps the sign.
  const hashed = `ABS(MOD(HASH(${name}), ${modulus})) = ${remainder}`;
  const present = and(nullable ? `not (IS_NULL(${name}))` : '', hashed);
  return {
    where: modulus === 1 ? '' : or(nullable && remainder === 0 ? `IS_NULL(${name})` : '', present),
    rows,
    split(count) {
      const parts = Math.max(Math.min(count, Math.floor(frequencies.length / modulus)), 1);
      return Array.from({ length: parts }, (_, index) =>
        hashPart(distribution, modulus * parts, remainder + modulus * index, rows / parts),
      );
    },
  };
}
