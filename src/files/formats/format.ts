import type { Dataset } from '../../dataset/dataset.js';
import type { Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import type { FileSlice } from '../text/bytes.js';
import type { Input } from './input.js';

export type Chunks = AsyncIterable<string | Buffer>;

/** What a format may be told about a file. `LoadOptions` documents the flags. */
export interface ReadOptions {
  readonly signal: AbortSignal;
  /** The format that the user named, if any. */
  readonly format?: string;
  readonly delimiter?: string;
  readonly headerLine?: number;
  readonly names?: readonly string[];
  readonly nullTexts: readonly string[];
  readonly quotes?: boolean;
  readonly ragged?: boolean;
  readonly decimal?: '.' | ',';
  /** The columns whose type the user gave. */
  readonly typedColumns: readonly string[];
  readonly sheet?: string;
  readonly rowsAt?: string;
  readonly geometry?: string;
  readonly maxExpandedBytes?: number;
}

/** What a format may be told about the file to write. `ExportOptions` documents the flags. */
export interface WriteOptions {
  readonly signal: AbortSignal;
  readonly header?: 'types' | 'names';
  readonly escapeFormulas?: boolean;
  readonly geometry?: string;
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
