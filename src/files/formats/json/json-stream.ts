import { GPUdbError, show } from '../../../errors.js';
import { lineError } from '../../../util/file-errors.js';
import { DecodingError } from '../../text/decoding.js';
import { endOfSpace, endOfValue, stringOf, syntaxProblem } from '../../text/json-text.js';
import { countLineEnds, MAX_ROW_BYTES } from '../../text/text.js';
import { type JsonFile, readPieces } from './json-file.js';

/** A value as it is written, which has yet to be checked. */
export interface RawValue {
  /** Where it starts. */
  readonly line: number;
  readonly raw: string;
}

/** RFC 7464 and RFC 8142 put this before each value of a sequence. */
const RECORD_SEPARATOR = '\x1e';

/** Walks through a JSON file of any size, and holds little more than the value at hand. */
export class JsonStream implements AsyncDisposable {
  readonly name: string;
  readonly #pieces: AsyncGenerator<string>;
  #text = '';
  #at = 0;
  #line = 1;
  #last: RawValue | undefined;

  constructor(source: JsonFile) {
    this.name = source.file.name;
    this.#pieces = readPieces(source);
  }

  get line(): number {
    return this.#line;
  }

  /** The next character that is not white space, or '' at the end of the file. */
  async peek(): Promise<string> {
    for (;;) {
      this.#moveTo(endOfSpace(this.#text, this.#at));
      const next = this.#text.charAt(this.#at);
      if (next === RECORD_SEPARATOR) this.#at++;
      else if (next || !(await this.#readMore())) return next;
    }
  }

  /** The next value, whole. */
  async value(): Promise<RawValue> {
    await this.peek();
    for (;;) {
      const end = endOfValue(this.#text, this.#at);
      if (end > this.#at) return this.#take(end);
      if (end === this.#at || this.#at === this.#text.length) throw this.#unexpected('a value');
      if (this.#text.length - this.#at > MAX_ROW_BYTES) {
        throw new GPUdbError(
          'LIMIT_EXCEEDED',
          `${this.name}, line ${this.#line}: the value that starts here is over 64 MiB. Check that its quotes and brackets are closed, or name the list of rows in it with --rows-at.`,
        );
      }
      if (!(await this.#readMore())) {
        const start = show(this.#text.slice(this.#at));
        throw this.#error(
          `${start} never ends. The file is cut off, or a quote or a bracket is missing`,
        );
      }
    }
  }

  /** The items of the array that comes next, in batches. */
  async *items(): AsyncGenerator<RawValue[]> {
    await this.#expect('[');
    if (await this.#accept(']')) return;
    do yield this.#withFollowers(await this.value(), ',');
    while (await this.#accept(','));
    await this.#expect(']', 'a comma or ]');
  }

  /** The values from here to the end of the file, in batches. */
  async *values(): AsyncGenerator<RawValue[]> {
    while (await this.peek()) yield this.#withFollowers(await this.value(), '');
  }

  /** The keys of the object that comes next. The caller must read each key's value. */
  async *keys(): AsyncGenerator<string> {
    await this.#expect('{');
    if (await this.#accept('}')) return;
    do {
      if ((await this.peek()) !== '"') throw this.#unexpected('a key in double quotes');
      const key = await this.checkedValue();
      await this.#expect(':', 'a colon');
      yield stringOf(key);
    } while (await this.#accept(','));
    await this.#expect('}', 'a comma or }');
  }

  /** The next value, which must be valid. */
  async checkedValue(): Promise<string> {
    const { raw } = await this.value();
    const error = this.#errorInLast();
    if (error) throw error;
    return raw;
  }

  async expectEnd(): Promise<void> {
    if (await this.peek()) throw this.#unexpected('the end of the file');
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#pieces.return(undefined);
  }

  /** Adds the values that have already been read in full, which saves a promise for each. */
  #withFollowers(first: RawValue, separator: string): RawValue[] {
    const values = [first];
    for (const text = this.#text; ;) {
      const gap = endOfSpace(text, this.#at);
      if (!text.startsWith(separator, gap)) return values;
      const start = endOfSpace(text, gap + separator.length);
      const end = endOfValue(text, start);
      if (end <= start) return values;
      this.#moveTo(start);
      values.push(this.#take(end));
    }
  }

  #take(end: number): RawValue {
    this.#last = { line: this.#line, raw: this.#text.slice(this.#at, end) };
    this.#line += countLineEnds(this.#last.raw);
    this.#at = end;
    return this.#last;
  }

  #moveTo(position: number): void {
    this.#line += countLineEnds(this.#text.slice(this.#at, position));
    this.#at = position;
  }

  /** At least doubles what is unread, so that a long value is scanned only a few times. */
  async #readMore(): Promise<boolean> {
    const unread = this.#text.length - this.#at;
    const parts = [this.#text.slice(this.#at)];
    const wanted = Math.min(unread, MAX_ROW_BYTES - unread);
    try {
      for (let added = 0; added <= wanted;) {
        const piece = await this.#pieces.next();
        if (piece.done) break;
        parts.push(piece.value);
        added += piece.value.length;
      }
    } catch (error) {
      if (!(error instanceof DecodingError)) throw error;
      const line = this.#line + countLineEnds(parts.join('') + error.before);
      throw lineError(this.name, line, error.message);
    }
    [this.#text, this.#at] = [parts.join(''), 0];
    return this.#text.length > unread;
  }

  async #accept(mark: string): Promise<boolean> {
    const found = (await this.peek()) === mark;
    if (found) this.#at++;
    return found;
  }

  async #expect(mark: string, description = mark): Promise<void> {
    if (!(await this.#accept(mark))) throw this.#unexpected(description);
  }

  #unexpected(wanted: string): GPUdbError {
    const found = /.*/.exec(this.#text.slice(this.#at, this.#at + 30))![0];
    const advice =
      /^[\]}]/.test(found) && wanted.startsWith('a ') && !wanted.includes('comma')
        ? '. JSON allows no comma after the last item'
        : '';
    // A stray quote in the value before would have made it end in the wrong place.
    return (
      this.#errorInLast() ??
      this.#error(
        found
          ? `this is not JSON: expected ${wanted}, but found ${show(found)}${advice}`
          : `the file is cut off: expected ${wanted}`,
      )
    );
  }

  #errorInLast(): GPUdbError | undefined {
    const problem = this.#last && syntaxProblem(this.#last.raw, this.#last.line);
    return problem ? lineError(this.name, this.#last!.line, problem) : undefined;
  }

  #error(problem: string): GPUdbError {
    return lineError(this.name, this.#line, problem);
  }
}
