// The order of keys. Two values tie exactly if keys.ts takes them for one key.
import { GPUdbError, show } from '../errors.js';
import { isDate, isMap, isSet } from '../util/realm.js';
import { bytesOf, fieldsOf, incomparable, MAX_DEPTH, viewType } from './keys.js';

/** The kinds of value, in their order. Those from `array` on hold other values. */
const RANKS = {
  nothing: 0,
  boolean: 1,
  number: 2,
  string: 3,
  date: 4,
  array: 5,
  view: 6,
  set: 7,
  map: 8,
  record: 9,
} as const;

/** The size of a difference in form alone, as of 1 and 1n. It counts only if all else is equal. */
const SLIGHT = 0.5;

/** A comparison for one sort. The values must not change while it is in use. */
export function createOrder(): (a: unknown, b: unknown) => number {
  const order = new KeyOrder();
  return (a, b) => order.compare(a, b, 0, false);
}

class KeyOrder {
  readonly #members = new WeakMap<object, unknown[]>();
  /** The fields of the last record, as it has them and by name. Most sorts see only one shape. */
  #shape: { given: string[]; sorted: string[] } = { given: [], sorted: [] };

  /**
   * A string beside a number is usually a mistake, and is refused. The members of a set or map must
   * have an order whatever they are, so there `anyKinds` is true.
   */
  compare(a: unknown, b: unknown, depth: number, anyKinds: boolean): number {
    const rank = rankOf(a);
    const other = rankOf(b);
    if (rank !== other) {
      const lower = Math.min(rank, other);
      if (anyKinds || lower === RANKS.nothing || lower >= RANKS.array) return rank - other;
      throw new GPUdbError('INVALID_VALUE', `${show(a)} and ${show(b)} cannot be put in order.`);
    }
    if (rank === RANKS.nothing) return slightly(a === undefined, b === undefined);
    if (rank < RANKS.date) return compareScalars(a as number, b as number);
    if (rank === RANKS.date) return compareScalars((a as Date).getTime(), (b as Date).getTime());

    if (depth >= MAX_DEPTH) throw incomparable(a);
    if (rank === RANKS.array) return this.#lists(a as unknown[], b as unknown[], depth, anyKinds);
    if (rank === RANKS.view) return this.#views(a as ArrayBufferView, b as ArrayBufferView, depth);
    if (rank === RANKS.record) return this.#records(a as Fields, b as Fields, depth, anyKinds);
    const left = this.#sortedMembers(a as Iterable<unknown>, depth);
    return this.#lists(left, this.#sortedMembers(b as Iterable<unknown>, depth), depth, true);
  }

  #lists(a: ArrayLike<unknown>, b: ArrayLike<unknown>, depth: number, anyKinds: boolean): number {
    let slight = 0;
    for (let at = 0; at < a.length && at < b.length; at++) {
      const order = this.compare(a[at], b[at], depth + 1, anyKinds);
      if (Math.abs(order) > SLIGHT) return order;
      // A hole differs from undefined.
      slight ||= order || (a[at] === undefined ? slightly(at in a, at in b) : 0);
    }
    return a.length - b.length || slight;
  }

  #views(a: ArrayBufferView, b: ArrayBufferView, depth: number): number {
    return (
      this.#lists(itemsOf(a), itemsOf(b), depth, false) ||
      SLIGHT * (compareScalars(viewType(a), viewType(b)) || bytesOf(a).compare(bytesOf(b)))
    );
  }

  #records(a: Fields, b: Fields, depth: number, anyKinds: boolean): number {
    const left = this.#sortedFields(a);
    const right = this.#sortedFields(b);
    let slight = 0;
    for (let at = 0; at < left.length && at < right.length; at++) {
      const name = left[at]!;
      if (name !== right[at]) return compareScalars(name, right[at]!);
      const order = this.compare(a[name], b[name], depth + 1, anyKinds);
      if (Math.abs(order) > SLIGHT) return order;
      slight ||= order;
    }
    return left.length - right.length || slight;
  }

  #sortedFields(record: object): string[] {
    const given = fieldsOf(record);
    const last = this.#shape.given;
    if (given.length !== last.length || given.some((name, at) => name !== last[at]))
      this.#shape = { given, sorted: [...given].sort() };
    return this.#shape.sorted;
  }

  #sortedMembers(collection: Iterable<unknown>, depth: number): unknown[] {
    let members = this.#members.get(collection);
    if (!members) {
      // Each is wrapped, because `sort` puts undefined last without asking.
      members = Array.from(collection, (member) => [member])
        .sort((a, b) => this.compare(a[0], b[0], depth + 1, true))
        .map(([member]) => member);
      this.#members.set(collection, members);
    }
    return members;
  }
}

type Fields = Record<string, unknown>;

function rankOf(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'bigint') return RANKS.number;
  if (typeof value === 'string') return RANKS.string;
  if (typeof value === 'boolean') return RANKS.boolean;
  if (value === null || value === undefined) return RANKS.nothing;
  if (typeof value !== 'object') throw incomparable(value);
  if (Array.isArray(value)) return RANKS.array;
  if (isDate(value)) return RANKS.date;
  if (ArrayBuffer.isView(value)) return RANKS.view;
  if (isSet(value)) return RANKS.set;
  return isMap(value) ? RANKS.map : RANKS.record;
}

/** NaN comes last. */
function compareScalars<T extends number | string>(a: T, b: T): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return (
    Number(Number.isNaN(a)) - Number(Number.isNaN(b)) ||
    slightly(typeof a === 'bigint', typeof b === 'bigint')
  );
}

function slightly(aIsLater: boolean, bIsLater: boolean): number {
  return SLIGHT * (Number(aIsLater) - Number(bIsLater));
}

function itemsOf(view: ArrayBufferView): ArrayLike<unknown> {
  return viewType(view) === 'DataView' ? bytesOf(view) : (view as Uint8Array);
}
