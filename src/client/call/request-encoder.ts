import { GPUdbError, show } from '../../errors.js';
import { suggestName } from '../../util/options.js';
import { ByteWriter } from '../../wire/byte-writer.js';
import { isPlainObject, wrongValue } from '../../wire/field-codec.js';
import { compileLayout, type Field, type Layout } from '../../wire/messages.js';
import type { EndpointName } from './endpoint-types.js';

/**
 * Endpoints that take an empty field to mean everything: every table, backup, proc or row. There an
 * `undefined` is more likely an unset variable than a wish for that.
 */
const EMPTY_MEANS_ALL =
  /^\/(clear\/(tables?|statistics)$|drop\/backup|kill\/proc|alter\/table\/metadata|(grant|revoke)\/permission)/;
const NEVER_SELECTS = ['options', 'authorization'];

/** Checks and encodes the requests of one endpoint. A field that is left out is sent empty. */
export class RequestEncoder {
  readonly #endpoint: EndpointName;
  readonly #names: string[];
  readonly #fields: readonly Field[];

  constructor(endpoint: EndpointName, layout: Layout) {
    this.#endpoint = endpoint;
    this.#names = Object.keys(layout);
    this.#fields = compileLayout(layout);
  }

  encode(request: unknown): Buffer {
    if (!isPlainObject(request))
      throw wrongValue(`${this.#endpoint}: The request`, 'a plain object', request);
    for (const [name, value] of Object.entries(request)) this.#check(name, value);

    const out = new ByteWriter();
    for (const { name, codec } of this.#fields) {
      const value = request[name];
      codec.write(out, value === undefined ? codec.empty() : value, `${this.#endpoint}: ${name}`);
    }
    return out.written();
  }

  #check(name: string, value: unknown): void {
    const names = this.#names;
    if (!names.includes(name)) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `${this.#endpoint} has no field ${show(name)}. ${suggestName(name, names, 'fields')}`,
      );
    }
    if (
      value === undefined &&
      !NEVER_SELECTS.includes(name) &&
      EMPTY_MEANS_ALL.test(this.#endpoint)
    ) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `${this.#endpoint}: ${name} is undefined, and this endpoint may take an empty field to ` +
          'mean everything. Give it a value, or an empty one if that is what you want.',
      );
    }
  }
}
