// An index is gzipped V8 serialisation. It is only a cache: in any doubt, the segment is read.
import type { Stats } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { gunzipSync, gzipSync } from 'node:zlib';
import { fileError } from '../util/file-errors.js';
import { type Condition, kindOf, type Scalar, scalarOf } from './conditions.js';
import { identityOf, parsesText } from './deserializers.js';
import type { Segment } from './log-directory.js';
import type { Topic } from './options.js';

const VERSION = 1;
/** Raise this when a field type accepts more text. An index without the number has rules 1. */
const PARSING_RULES = 2;
const MAX_VALUES = 100_000;
/** V8 hashes a longer string by its length alone, which would make the set of values quadratic. */
const MAX_VALUE_LENGTH = 16_383;
const MAX_TOTAL_LENGTH = 2 ** 24;

/** How many characters each set of values holds. It is kept apart, since a summary is stored whole. */
const totalLengths = new WeakMap<Set<Scalar>, number>();

/** What one column holds in one segment. */
export interface Summary {
  /** Of all its values but null. `'mixed'` makes the summary useless. */
  kind?: string;
  min?: NonNullable<Scalar>;
  max?: NonNullable<Scalar>;
  hasNull?: boolean;
  /** Present if they were asked for, and null if they are too many or too long. */
  values?: Set<Scalar> | null;
}

export type SegmentIndex = Map<string, Summary>;

export function addTo(summary: Summary, value: unknown): void {
  const scalar = scalarOf(value);
  if (scalar === null) return void (summary.hasNull = true);
  const kind = kindOf(scalar);
  if (scalar === undefined || Number.isNaN(scalar) || (summary.kind ??= kind) !== kind)
    return void (summary.kind = 'mixed');
  if (summary.min === undefined || scalar < summary.min) summary.min = scalar;
  if (summary.max === undefined || scalar > summary.max) summary.max = scalar;
  if (summary.values && !addValue(summary.values, scalar)) summary.values = null;
}

/** Returns whether the set is still small enough to keep. */
function addValue(values: Set<Scalar>, value: Scalar): boolean {
  if (typeof value !== 'string') return values.add(value).size <= MAX_VALUES;
  if (value.length > MAX_VALUE_LENGTH) return false;
  const { size } = values;
  if (values.add(value).size === size) return true;
  const totalLength = (totalLengths.get(values) ?? 0) + value.length;
  totalLengths.set(values, totalLength);
  return size < MAX_VALUES && totalLength <= MAX_TOTAL_LENGTH;
}

export function rulesOut(index: SegmentIndex, condition: Condition): boolean {
  const summary = index.get(condition.column);
  if (!summary || (summary.kind ?? condition.kind) !== condition.kind) return false;
  const { min, max, hasNull, values } = summary;
  if (hasNull && condition.test(null)) return false;
  if (values) return ![...values].some((value) => condition.test(value));
  return min === undefined || !condition.overlaps(min, max!);
}

/** The place of one segment's index. */
export class IndexFile {
  readonly #path: string;
  readonly #stamp: string;
  readonly #next: number | undefined;
  readonly #leastRules: number;
  /** Those of the oldest summary in the file, which a save keeps. */
  #rules = PARSING_RULES;

  /** For the segment's file as `stats` describe it, and the deserializer as it is now. */
  constructor(segment: Segment, { size, mtimeMs }: Stats, indexDir: string, topic: Topic) {
    const { deserializer, onBadMessage } = topic;
    this.#path = join(
      indexDir,
      basename(dirname(segment.path)),
      `${basename(segment.path, '.log')}.summary`,
    );
    this.#stamp = [VERSION, size, mtimeMs, identityOf(deserializer)].join(' ');
    this.#next = segment.next;
    // Where bad messages are passed over, an older index lacks those that are accepted by now.
    this.#leastRules = onBadMessage && parsesText(deserializer) ? PARSING_RULES : 1;
  }

  /** Empty if it is missing, damaged or stale. */
  async load(): Promise<SegmentIndex> {
    try {
      const [stamp, index, rules = 1, next = Infinity] = deserialize(
        gunzipSync(await readFile(this.#path)),
      ) as [string, SegmentIndex, number?, number?];
      if (stamp !== this.#stamp || rules < this.#leastRules) return new Map();
      // The cleaner keeps modification times, so a merged segment may have the same stamp.
      if ((this.#next ?? 0) > next) return new Map();
      this.#rules = rules;
      return index;
    } catch {
      return new Map();
    }
  }

  async save(index: SegmentIndex): Promise<void> {
    try {
      await mkdir(dirname(this.#path), { recursive: true });
      await writeFile(
        this.#path,
        gzipSync(serialize([this.#stamp, index, this.#rules, this.#next])),
      );
    } catch (error) {
      throw fileError('write', this.#path, error);
    }
  }
}
