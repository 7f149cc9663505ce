// The frame of an Avro container file: a header, and then blocks that each end in the header's marker.
import { isUtf8 } from 'node:buffer';
import { GPUdbError } from '../../../errors.js';
import { ByteReader } from '../../../wire/byte-reader.js';
import { loadAvroCodec } from './avro-codecs.js';

export const AVRO_MAGIC = 'Obj\x01';
const MARKER_BYTES = 16;
const MAX_LONG_BYTES = 10;
/** For one key or value of the header. The largest is the schema. */
const MAX_ENTRY_BYTES = 16 * 2 ** 20;
/** Rows that hold only nulls take no bytes, so a block's size does not limit their number. */
const MAX_EMPTY_ROWS = 2 ** 20;

export interface AvroHeader {
  /** As JSON text. */
  readonly schema: string;
  readonly codec: string;
  readonly marker: Buffer;
}

export interface AvroBlock {
  readonly rowCount: number;
  readonly bytes: Buffer;
}

/** Reads a file from its start. Damage is a plain `Error`, to which the caller adds the place. */
export class AvroContainer implements AsyncDisposable {
  readonly #chunks: AsyncGenerator<Buffer>;
  readonly #name: string;
  #unread: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncGenerator<Buffer>, name: string) {
    this.#chunks = chunks;
    this.#name = name;
  }

  async header(): Promise<AvroHeader> {
    await this.#fill(AVRO_MAGIC.length);
    if (this.#unread.toString('latin1', 0, AVRO_MAGIC.length) !== AVRO_MAGIC)
      throw new GPUdbError(
        'INVALID_FILE',
        `${this.#name} is not an Avro container file, which starts with "Obj" and holds its schema.`,
      );
    await this.#take(AVRO_MAGIC.length);
    let [schema, codec]: [Buffer?, string?] = [];
    for (let count; (count = await this.#long()) !== 0;) {
      // A negative count is followed by the size of its entries in bytes.
      if (count < 0) await this.#long();
      for (let left = Math.abs(count); left > 0; left--) {
        const [key, value] = [String(await this.#entry()), await this.#entry()];
        if (key === 'avro.schema') schema = value;
        if (key === 'avro.codec') codec = String(value);
      }
    }
    if (!schema || !isUtf8(schema)) throw new Error('its header holds no schema in UTF-8');
    return {
      schema: String(schema),
      codec: codec ?? 'null',
      marker: await this.#take(MARKER_BYTES),
    };
  }

  /** Skips the header. No block may take more than `limit` bytes, packed or unpacked. */
  async *blocks(limit: number): AsyncGenerator<AvroBlock> {
    const { codec, marker } = await this.header();
    const decompress = await loadAvroCodec(codec, this.#name);
    while (await this.#fill(1)) {
      const [rowCount, size] = [await this.#long(), await this.#long()];
      if (size > limit) throw this.#tooLarge(limit);
      const packed = await this.#take(size);
      if (!marker.equals(await this.#take(MARKER_BYTES)))
        throw new Error("a block does not end in the file's marker");
      const bytes = decompress(packed, limit);
      if (!bytes) throw this.#tooLarge(limit);
      if (rowCount < 0 || rowCount > Math.max(bytes.length, MAX_EMPTY_ROWS))
        throw new Error(`a block cannot hold ${rowCount} rows`);
      yield { rowCount, bytes };
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#chunks.return(undefined);
  }

  #tooLarge(limit: number): GPUdbError {
    return new GPUdbError(
      'INVALID_FILE',
      `${this.#name} has a block of rows that expands to more than ${limit} bytes. ` +
        'Unless the file is damaged, raise the limit with --max-expanded-bytes.',
    );
  }

  async #entry(): Promise<Buffer> {
    const size = await this.#long();
    if (size > MAX_ENTRY_BYTES) throw new Error('its header is too long');
    return await this.#take(size);
  }

  async #long(): Promise<number> {
    await this.#fill(MAX_LONG_BYTES);
    const reader = new ByteReader(this.#unread);
    const value = reader.long();
    await this.#take(reader.pos);
    return value;
  }

  async #take(size: number): Promise<Buffer> {
    if (size < 0) throw new Error('a length is negative');
    if (!(await this.#fill(size))) throw new Error('it ends too early');
    const bytes = this.#unread.subarray(0, size);
    this.#unread = this.#unread.subarray(size);
    return bytes;
  }

  /** Reads on until `size` bytes are at hand. False if the file ends first. */
  async #fill(size: number): Promise<boolean> {
    const parts = [this.#unread];
    let length = this.#unread.length;
    while (length < size) {
      const next = await this.#chunks.next();
      if (next.done) break;
      parts.push(next.value);
      length += next.value.length;
    }
    if (parts.length > 1) this.#unread = Buffer.concat(parts);
    return length >= size;
  }
}
