import { GPUdbError, show } from '../../../errors.js';
import type { ReadOptions } from '../format.js';
import { SheetReader, type SheetRow, textsOf } from './sheet-reader.js';
import type { Sheet, Workbook } from './workbook.js';

const SAMPLE_ROWS = 100;
/** The sample is held throughout, so long rows end it early. */
const SAMPLE_CHARS = 4 * 1024 * 1024;

export interface SampledSheet {
  readonly sheet: Sheet;
  /** Its first rows that have a value, from `headerLine` on. There is at least one. */
  readonly sample: readonly SheetRow[];
  readonly isTextColumn: (column: number) => boolean;
}

/** The sheet that the options name, or else the first with a value, where hidden ones come last. */
export async function chooseSheet(
  workbook: Workbook,
  { sheet: wanted, headerLine = 1 }: Pick<ReadOptions, 'sheet' | 'headerLine'>,
  notes: Set<string>,
): Promise<SampledSheet> {
  const { sheets, archive } = workbook;
  const candidates =
    wanted === undefined
      ? [...sheets].sort((a, b) => Number(a.hidden) - Number(b.hidden))
      : [sheetNamed(wanted, workbook)];
  let chosen: SampledSheet | undefined;
  const others: Sheet[] = [];
  for (const sheet of candidates) {
    const reader = new SheetReader(workbook, sheet);
    const sample = await firstRows(reader, chosen ? 1 : headerLine, chosen ? 1 : SAMPLE_ROWS);
    if (sample.length === 0) continue;
    if (chosen) others.push(sheet);
    chosen ??= { sheet, sample, isTextColumn: (column) => reader.isTextColumn(column) };
  }
  if (!chosen) {
    const where = wanted === undefined ? '' : ` on the sheet ${show(wanted)}`;
    const from = headerLine > 1 ? ` from row ${headerLine} on` : '';
    throw new GPUdbError('INVALID_FILE', `${archive.name} is empty${where}${from}.`);
  }
  if (others.length > 0)
    notes.add(
      `Read the sheet ${show(chosen.sheet.name)}, and left ${namesOf(others)}. --sheet chooses another.`,
    );
  return chosen;
}

function sheetNamed(wanted: string, { sheets, archive }: Workbook): Sheet {
  const loose = (name: string): string => name.normalize().trim().toLowerCase();
  const sheet =
    sheets.find(({ name }) => name === wanted) ??
    sheets.find(({ name }) => loose(name) === loose(wanted)) ??
    sheets[Number(wanted) - 1];
  if (sheet) return sheet;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `${archive.name} has no sheet ${show(wanted)}, only ${namesOf(sheets)}.`,
  );
}

function namesOf(sheets: readonly Sheet[]): string {
  return sheets.map(({ name, hidden }) => show(name) + (hidden ? ' (hidden)' : '')).join(', ');
}

async function firstRows(reader: SheetReader, from: number, count: number): Promise<SheetRow[]> {
  const rows: SheetRow[] = [];
  let chars = 0;
  for await (const batch of reader.batches()) {
    for (const row of batch) {
      if (row.line < from) continue;
      for (const text of textsOf(row.cells)) chars += text.length;
      if (rows.push(row) === count || chars > SAMPLE_CHARS) return rows;
    }
  }
  return rows;
}
