// The files inside a zip archive, unpacked so that each loads as a file of its own.
import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { GPUdbError } from '../../../errors.js';
import { fileError } from '../../../util/file-errors.js';
import type { ScratchFolder } from '../../../util/scratch-folder.js';
import { type FileSlice, isGzip, readBytes } from '../../text/bytes.js';
import { type ArchiveOptions, headOf, isZip, ZipArchive } from './zip-archive.js';

/** Hidden files, what macOS and Windows add to a folder, and the lock files of Office. */
const CLUTTER = /(^|\/)(\.(?!\.?\/)|__MACOSX\/|~\$|(Thumbs\.db|desktop\.ini)$)/i;
/** Office and OpenDocument files are zip files too. */
const DOCUMENT_PARTS = ['[Content_Types].xml', 'META-INF/manifest.xml'];

/** Whether this is a zip file of other files, and not a workbook. */
export async function isZipArchive(file: FileSlice): Promise<boolean> {
  if (!isZip(await headOf(file))) return /\.zip$/i.test(file.name);
  using archive = await ZipArchive.open(file, {});
  return !DOCUMENT_PARTS.some((part) => archive.entries.has(part));
}

/** The files come in the order of their names, and are called `packed.zip/parts/a.csv`. */
export async function unpackZip(
  file: FileSlice,
  options: ArchiveOptions,
  scratch: ScratchFolder,
): Promise<FileSlice[]> {
  using archive = await ZipArchive.open(file, options);
  const paths = [...archive.entries.keys()].filter((path) => !CLUTTER.test(path));
  if (paths.length === 0)
    throw new GPUdbError('INVALID_FILE', `${file.name} holds no files to load.`);
  const members: FileSlice[] = [];
  for (const path of paths.sort(new Intl.Collator('en', { numeric: true }).compare)) {
    const name = `${file.name}/${path.replace(/\p{Cc}/gu, '?')}`;
    // The archive has no say in where its files are written.
    const member = { ...file, name, path: scratch.file(randomUUID()) };
    await pipeline(archive.read(path), createWriteStream(member.path)).catch((error) => {
      throw fileError('write', `a temporary copy of ${name}`, error);
    });
    await countContent(member, archive, options.signal);
    members.push(member);
  }
  return members;
}

/** A gzip file or a workbook in an archive expands again, within the archive's limit. */
async function countContent(
  member: FileSlice,
  archive: ZipArchive,
  signal: AbortSignal | undefined,
): Promise<void> {
  const head = await headOf(member);
  let size = 0;
  if (isGzip(head)) {
    for await (const chunk of readBytes(member, signal))
      archive.count(member.path, (size += chunk.length));
  } else if (isZip(head)) {
    using inner = await ZipArchive.open(member, { signal });
    // An entry that holds more than it declares is refused when it is read.
    for (const { uncompressedSize } of inner.entries.values())
      archive.count(member.path, (size += uncompressedSize));
  }
}
