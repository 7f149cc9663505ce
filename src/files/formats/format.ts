import type { Dataset } from '../../dataset/dataset.js';
import type { Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import type { ScratchFolder } from '../../util/scratch-folder.js';
import type { ExportOptions } from '../export/export-options.js';
import type { LoadOptions } from '../load/load-options.js';
import type { FileSlice } from '../text/bytes.js';
import type { Input } from './input.js';

export type Chunks = AsyncIterable<string | Buffer>;

export interface ReadOptions extends Readonly<LoadOptions> {
  readonly signal: AbortSignal;
  /** It lasts as long as the load, and all files of the load share it. */
  readonly scratch: ScratchFolder;
}

export interface WriteOptions extends Readonly<ExportOptions> {
  readonly signal: AbortSignal;
  /** Takes what the user should know about how the rows were written. */
  readonly notes: Set<string>;
}

/** The start of a file, unpacked if it is gzip. */
export interface Head {
  readonly bytes: Buffer;
  /** Decoded, and without a byte order mark. It is empty for a binary file. */
  readonly text: string;
}

/** All that `load` and `export` know of a format. To add one, put it into `FORMATS`. */
export interface Format {
  /** What messages call it. */
  readonly title: string;
  /** In lower case, without the dot. */
  readonly extensions: readonly string[];
  /** Such a file is compressed already, and nothing for a terminal. */
  readonly binary?: boolean;
  /** Whether a file starts as this format does. A binary format's word counts above the name. */
  detect?(head: Head): boolean;
  read(file: FileSlice, options: ReadOptions): Input | Promise<Input>;
  /** `rows` may be read once. */
  write?(rows: Dataset<Row>, columns: readonly ColumnSpec[], options: WriteOptions): Chunks;
}

export type WrittenFormat = Format & Required<Pick<Format, 'write'>>;
