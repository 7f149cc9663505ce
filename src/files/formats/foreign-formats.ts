// Formats that are neither read nor written, but that are known well enough to refuse by name.
import { extensionOf } from './formats.js';

export interface ForeignFormat {
  /** Such as `a 7z archive`. */
  readonly title: string;
  readonly extensions: readonly string[];
  /** Tests the first bytes, read as Latin-1. */
  readonly mark?: (start: string) => boolean;
  /** How to make a file that loads. */
  readonly fix: string;
}

const starts =
  (...marks: string[]) =>
  (start: string): boolean =>
    marks.some((mark) => start.startsWith(mark));
const piped = (command: string): string => `Unpack it first, or pipe it in through ${command}`;
const UNPACK = 'Unpack it first';
const RESAVE = 'Save it as xlsx or CSV';
const CONVERT = 'Convert it to CSV or Parquet';

const FOREIGN_FORMATS: readonly ForeignFormat[] = [
  {
    title: 'a bzip2 file',
    extensions: ['bz2'],
    mark: (start) => /^BZh\d(1AY&SY|.rE8P)/.test(start),
    fix: piped('bzip2 -dc'),
  },
  {
    title: 'an xz file',
    extensions: ['xz', 'lzma'],
    mark: starts('\xfd7zXZ\0'),
    fix: piped('xz -dc'),
  },
  {
    title: 'a zstd file',
    extensions: ['zst', 'zstd'],
    mark: starts('\x28\xb5\x2f\xfd'),
    fix: piped('zstd -dc'),
  },
  {
    title: 'an LZ4 file',
    extensions: ['lz4'],
    mark: starts('\x04\x22\x4d\x18'),
    fix: piped('lz4 -dc'),
  },
  { title: 'a Brotli file', extensions: ['br'], fix: piped('brotli -dc') },
  {
    title: 'a Snappy file',
    extensions: ['snappy', 'sz'],
    mark: starts('\xff\x06\0\0sNaPpY'),
    fix: UNPACK,
  },
  { title: 'a 7z archive', extensions: ['7z'], mark: starts('7z\xbc\xaf\x27\x1c'), fix: UNPACK },
  { title: 'a RAR archive', extensions: ['rar'], mark: starts('Rar!\x1a\x07'), fix: UNPACK },
  {
    title: 'a tar archive',
    extensions: ['tar', 'tgz'],
    mark: (start) => start.startsWith('\0ustar', 256),
    fix: UNPACK,
  },
  {
    title: 'an xls workbook, or one with a password',
    extensions: ['xls'],
    mark: starts('\xd0\xcf\x11\xe0'),
    fix: `${RESAVE}, without a password`,
  },
  {
    title: 'an OpenDocument spreadsheet',
    extensions: ['ods'],
    mark: (start) => start.startsWith('mimetypeapplication/vnd.oasis', 30),
    fix: RESAVE,
  },
  { title: 'an xlsb workbook', extensions: ['xlsb'], fix: RESAVE },
  { title: 'a Numbers spreadsheet', extensions: ['numbers'], fix: RESAVE },
  { title: 'an ORC file', extensions: ['orc'], fix: CONVERT },
  {
    title: 'an Arrow file',
    extensions: ['arrow', 'arrows', 'feather'],
    mark: starts('ARROW1\0', 'FEA1\0'),
    fix: CONVERT,
  },
  {
    title: 'an SQLite database',
    extensions: ['sqlite', 'sqlite3', 'gpkg'],
    mark: starts('SQLite format 3\0'),
    fix: CONVERT,
  },
  {
    title: 'a shapefile',
    extensions: ['shp'],
    mark: starts('\0\0\x27\x0a'),
    fix: 'Convert it to GeoJSON',
  },
  { title: 'a PDF document', extensions: ['pdf'], mark: starts('%PDF-'), fix: CONVERT },
  {
    title: 'an XML or HTML document',
    extensions: ['xml', 'html', 'htm', 'kml'],
    mark: (start) => /^(ï»¿)?\s*<(\?xml|!doctype html|html)\b/i.test(start),
    fix: CONVERT,
  },
];

export function foreignOfName(path: string): ForeignFormat | undefined {
  const extension = extensionOf(path);
  return FOREIGN_FORMATS.find(({ extensions }) => extensions.includes(extension));
}

/** Whether the name says that the file holds rows, so that skipping it would lose them. */
export function isForeignName(path: string): boolean {
  return foreignOfName(path) !== undefined && !/\.(pdf|xml|html?)$/i.test(path);
}

export function foreignOfContent(bytes: Buffer): ForeignFormat | undefined {
  const start = bytes.toString('latin1', 0, 512);
  return FOREIGN_FORMATS.find(({ mark }) => mark?.(start));
}
