// What a workbook says about all of its sheets.
import { posix } from 'node:path';
import { GPUdbError } from '../../../errors.js';
import type { FileSlice } from '../../text/bytes.js';
import { type ArchiveOptions, headOf, isZip, ZipArchive } from '../zip/zip-archive.js';
import { unescapeText } from './cell-text.js';
import { type NumberFormat, readNumberFormats } from './number-formats.js';
import { SharedStrings } from './shared-strings.js';
import { isTrue, readPart } from './xml-part.js';

export interface Sheet {
  readonly name: string;
  readonly path: string;
  readonly hidden: boolean;
}

export interface Workbook {
  readonly archive: ZipArchive;
  /** Those with cells, and not those that are one chart. */
  readonly sheets: readonly Sheet[];
  readonly strings: SharedStrings;
  readonly formats: readonly NumberFormat[];
  /** Whether days count from 1904, as in older workbooks from a Mac. */
  readonly from1904: boolean;
  /** Whether the program that wrote it left its formulas for Excel to calculate. */
  readonly uncalculated: boolean;
}

interface Relationship {
  readonly id: string | undefined;
  /** The last word of its URL, which is the same in strict and transitional workbooks. */
  readonly type: string;
  readonly path: string;
}

/** The container of .xls files, and of any workbook that has a password. */
export function isCompoundFile(head: Buffer): boolean {
  return head.toString('hex', 0, 8) === 'd0cf11e0a1b11ae1';
}

export async function openWorkbookArchive(
  file: FileSlice,
  options: ArchiveOptions,
): Promise<ZipArchive> {
  const head = await headOf(file);
  if (isZip(head)) return await ZipArchive.open(file, options);
  const problem = isCompoundFile(head)
    ? 'has a password, or is an older .xls workbook. Save it as .xlsx without a password'
    : 'is not an .xlsx workbook. Unpack it if it is compressed, or give its format (--format)';
  throw new GPUdbError('INVALID_FILE', `${file.name} ${problem}.`);
}

export async function readWorkbook(archive: ZipArchive): Promise<Workbook> {
  const path = pathOf('officeDocument', await relationshipsOf(archive, ''));
  const parts = path?.endsWith('.xml') ? await relationshipsOf(archive, path) : [];
  if (!path || !pathOf('worksheet', parts))
    throw new GPUdbError(
      'INVALID_FILE',
      `${archive.name} is not an .xlsx workbook. If it is another kind, such as .ods or .xlsb, save it as .xlsx or CSV.`,
    );

  const sheets: Sheet[] = [];
  let [from1904, uncalculated] = [false, false];
  await readPart(archive, path, {
    open(tag, attributes, parent) {
      if (tag === 'workbookPr' && parent === 'workbook') from1904 = isTrue(attributes.date1904);
      if (tag === 'calcPr') uncalculated = isTrue(attributes.fullCalcOnLoad);
      if (tag !== 'sheet') return;
      const { name = '', state = 'visible' } = attributes;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      const part = parts.find((candidate) => candidate.id === id);
      if (part?.type === 'worksheet')
        sheets.push({ name: unescapeText(name), path: part.path, hidden: state !== 'visible' });
    },
  });
  const strings = await SharedStrings.read(archive, pathOf('sharedStrings', parts));
  const formats = await readNumberFormats(archive, pathOf('styles', parts));
  return { archive, sheets, strings, formats, from1904, uncalculated };
}

function pathOf(type: string, parts: readonly Relationship[]): string | undefined {
  return parts.find((part) => part.type === type)?.path;
}

/** The parts that the one at `source` refers to. The empty path stands for the whole file. */
async function relationshipsOf(archive: ZipArchive, source: string): Promise<Relationship[]> {
  // The names of parts ignore case.
  const paths = new Map([...archive.entries.keys()].map((path) => [path.toLowerCase(), path]));
  const folder = posix.dirname(source);
  const find = (target: string): string => {
    const path = posix.resolve('/', folder, target).slice(1);
    return paths.get(path.toLowerCase()) ?? path;
  };
  const list = find(`_rels/${posix.basename(source)}.rels`);
  const found: Relationship[] = [];
  if (!archive.entries.has(list)) return found;
  await readPart(archive, list, {
    open(tag, { Id: id, Type = '', Target = '' }) {
      if (tag === 'Relationship')
        found.push({ id, type: posix.basename(Type), path: find(Target) });
    },
  });
  return found;
}
