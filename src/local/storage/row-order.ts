/** A part of a list of rows. */
export interface Range {
  readonly offset: number;
  readonly limit: number;
}

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/**
 * The order of a table between two writes. It steps through the row ids by a fixed stride, so both
 * the row at a position and the position of a row can be computed without looking at other rows.
 */
export class RowOrder {
  /** Picks the order. Each write counts it up. */
  readonly revision: number;
  /** It orders the ids below this one, including those of rows that are gone. */
  readonly idCount: number;
  /** SQL for a row's position. */
  readonly sql: string;
  readonly #first: number;
  readonly #stride: number;

  constructor(idCount: number, revision: number) {
    this.revision = revision;
    this.idCount = idCount;
    const count = Math.max(idCount, 1);
    // Multiples of an irrational number are far from each other and from both ends.
    const pick = (step: number, choices: number): number =>
      Math.floor(((revision * step) % 1) * Math.max(choices, 0));
    this.#first = (1 + pick(Math.SQRT2, count - 2)) % count;
    let stride = 2 + pick(GOLDEN_RATIO, count - 3);
    let inverse;
    while ((inverse = inverseOf(stride, count)) === undefined) stride++;
    this.#stride = stride;
    this.sql = `(CAST(row_id AS BIGINT) + ${count - this.#first}) * ${inverse} % ${count}`;
  }

  ids({ offset, limit }: Range): Uint32Array {
    const ids = new Uint32Array(Math.max(Math.min(limit, this.idCount - offset), 0));
    if (ids.length === 0) return ids;
    const steps = Number((BigInt(offset) * BigInt(this.#stride)) % BigInt(this.idCount));
    ids[0] = (this.#first + steps) % this.idCount;
    for (let at = 1; at < ids.length; at++) ids[at] = (ids[at - 1]! + this.#stride) % this.idCount;
    return ids;
  }
}

/** The modular inverse, by Euclid's algorithm. There is none if the two share a factor. */
function inverseOf(value: number, modulus: number): number | undefined {
  let [a, b, x, y] = [value, modulus, 1, 0];
  while (b !== 0) [a, b, x, y] = [b, a % b, y, x - Math.floor(a / b) * y];
  return a === 1 ? (x + modulus) % modulus : undefined;
}
