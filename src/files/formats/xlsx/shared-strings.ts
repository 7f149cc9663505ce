import type { ZipArchive } from '../zip/zip-archive.js';
import { isTextRun, unescapeText } from './cell-text.js';
import { readPart } from './xml-part.js';

const PAGE_BYTES = 1024 * 1024;
/** A string's page, start and end. */
const FIELDS = 3;

/**
 * The strings that cells refer to by number. Any cell may need any of them, so all are held, as
 * bytes outside the JavaScript heap.
 */
export class SharedStrings {
  readonly #pages = [Buffer.alloc(0)];
  #places = new Uint32Array(1024 * FIELDS);
  #count = 0;
  #used = 0;

  /** `path` is undefined for a workbook that has none. */
  static async read(archive: ZipArchive, path: string | undefined): Promise<SharedStrings> {
    const strings = new SharedStrings();
    if (path === undefined) return strings;
    let [text, inText] = ['', false];
    await readPart(archive, path, {
      item: 'si',
      open(tag, _, parent) {
        if (tag === 'si') text = '';
        inText = isTextRun(tag, parent);
      },
      text(piece) {
        if (inText) text += piece;
      },
      close(tag) {
        inText = false;
        if (tag === 'si') strings.#add(unescapeText(text));
      },
    });
    return strings;
  }

  get(index: number): string | undefined {
    if (!Number.isInteger(index) || index < 0 || index >= this.#count) return undefined;
    const [places, at] = [this.#places, index * FIELDS];
    return this.#pages[places[at]!]!.toString('utf8', places[at + 1], places[at + 2]);
  }

  #add(text: string): void {
    const size = Buffer.byteLength(text);
    if (this.#used + size > this.#pages.at(-1)!.length) {
      this.#pages.push(Buffer.alloc(Math.max(size, PAGE_BYTES)));
      this.#used = 0;
    }
    const at = this.#count++ * FIELDS;
    if (at === this.#places.length) {
      const grown = new Uint32Array(at * 2);
      grown.set(this.#places);
      this.#places = grown;
    }
    this.#places.set([this.#pages.length - 1, this.#used, this.#used + size], at);
    this.#used += this.#pages.at(-1)!.write(text, this.#used);
  }
}
