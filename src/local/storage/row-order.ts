/** A part of a list of rows. */
export interface Range {
  readonly offset: number;
  readonly limit: number;
}

/** The length of a list, if a part of it with `size` rows is short, and so shows where it ends. */
export function lengthShownBy({ offset, limit }: Range, size: number): number | undefined {
  return size < limit && (size > 0 || offset === 0) ? offset + size : undefined;
}

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** Neighbouring rows stay in one block, so that a page of a large table misses the cache no more often. */
const BLOCK_ROWS = 256;

/**
 * The order of a table between two writes. Both the row at a position and the position of a row are
 * computed without looking at other rows. The ids that fill no block come first.
 */
export class RowOrder {
  /** Picks the order. Each write counts it up. */
  readonly revision: number;
  /** It orders the ids below this one, including those of rows that are gone. */
  readonly idCount: number;
  /** SQL for a row's position. */
  readonly sql: string;
  readonly #rest: Shuffle;
  readonly #blocks: Shuffle;
  readonly #inBlock: Shuffle;

  constructor(idCount: number, revision: number) {
    this.revision = revision;
    this.idCount = idCount;
    const rest = (this.#rest = new Shuffle(idCount % BLOCK_ROWS, revision));
    const blocks = (this.#blocks = new Shuffle(Math.floor(idCount / BLOCK_ROWS), revision));
    const inBlock = (this.#inBlock = new Shuffle(BLOCK_ROWS, revision));
    const [block, place] = [`row_id // ${BLOCK_ROWS}`, `row_id % ${BLOCK_ROWS}`];
    // A small table gets only the part that it needs, since planning takes longer than its search.
    this.sql =
      blocks.count === 0
        ? rest.positionSql(place)
        : `CASE WHEN row_id >= ${idCount - rest.count} THEN ${rest.positionSql(place)}
      ELSE ${rest.count} + ${blocks.positionSql(block)} * ${BLOCK_ROWS} + ${inBlock.positionSql(place)} END`;
  }

  ids({ offset, limit }: Range): Uint32Array {
    const ids = new Uint32Array(Math.max(Math.min(limit, this.idCount - offset), 0));
    for (let index = 0; index < ids.length; index++) ids[index] = this.#idAt(offset + index);
    return ids;
  }

  #idAt(position: number): number {
    const rest = this.#rest;
    if (position < rest.count) return this.idCount - rest.count + rest.at(position);
    const past = position - rest.count;
    return (
      this.#blocks.at(Math.floor(past / BLOCK_ROWS)) * BLOCK_ROWS +
      this.#inBlock.at(past % BLOCK_ROWS)
    );
  }
}

/** Steps through the numbers below `count` by a fixed stride, and meets each of them once. */
class Shuffle {
  readonly count: number;
  readonly #first: number;
  readonly #stride: number;
  readonly #inverse: number;

  constructor(count: number, revision: number) {
    this.count = count;
    const modulus = Math.max(count, 1);
    // Successive multiples of an irrational number have fractions that are far apart.
    const pick = (step: number, choices: number): number =>
      Math.floor(((revision * step) % 1) * Math.max(choices, 0));
    this.#first = (1 + pick(Math.SQRT2, count - 2)) % modulus;
    let stride = 2 + pick(GOLDEN_RATIO, count - 3);
    let inverse;
    while ((inverse = inverseOf(stride, modulus)) === undefined) stride++;
    this.#stride = stride;
    this.#inverse = inverse;
  }

  at(position: number): number {
    return (this.#first + position * this.#stride) % this.count;
  }

  /** SQL for the position of a number. */
  positionSql(number: string): string {
    const steps = `(CAST(${number} AS BIGINT) + ${this.count - this.#first})`;
    return `(${steps} * ${this.#inverse} % ${Math.max(this.count, 1)})`;
  }
}

/** The modular inverse, by Euclid's algorithm. There is none if the two share a factor. */
function inverseOf(value: number, modulus: number): number | undefined {
  let [a, b, x, y] = [value, modulus, 1, 0];
  while (b !== 0) [a, b, x, y] = [b, a % b, y, x - Math.floor(a / b) * y];
  return a === 1 ? (x + modulus) % modulus : undefined;
}
