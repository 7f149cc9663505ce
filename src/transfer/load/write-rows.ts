import { GPUdbWriter } from '../../connector/writer/gpudb-writer.js';
import type { WriteResult, WriterOptions } from '../../connector/writer/write-options.js';
import { Dataset } from '../../dataset/dataset.js';
import { GPUdbError, GPUdbWriteError, messageOf } from '../../errors.js';
import type { Row } from '../../records/record-object.js';
import { rowCount } from '../row-count.js';
import type { Target } from '../target.js';
import { errorAt, type Input, type InputRow } from '../formats/input.js';
import type { LoadPlan } from './load-plan.js';
import type { RejectsFile } from './rejects-file.js';

/** The writer passes over a symbol, so a row can carry the line that it came from. */
const ORIGIN = Symbol('origin');
type Traced = Row & { [ORIGIN]?: InputRow };

export interface Loading {
  readonly target: Target;
  readonly input: Input;
  readonly plan: LoadPlan;
  readonly rejects: RejectsFile | undefined;
  readonly onConflict: WriterOptions<Row>['onConflict'];
  readonly onProgress: (rows: number) => void;
}

export function badRowError(input: Input, { line }: InputRow, reason: string): GPUdbError {
  const problem = `${reason.replace(/\.$/, '')}. --rejects <file> sets bad rows aside, and loads the others`;
  return errorAt(input, line, problem);
}

export async function writeRows({
  target,
  input,
  plan,
  rejects,
  onConflict,
  onProgress,
}: Loading): Promise<WriteResult> {
  const reject = (row: InputRow, reason: string): void => {
    if (!rejects) throw badRowError(input, row, reason);
    rejects.add(row, reason);
  };
  const convert = (origin: InputRow): Traced | undefined => {
    const row: Traced | string = plan.convert(origin);
    if (typeof row === 'string') return void reject(origin, row);
    row[ORIGIN] = origin;
    return row;
  };
  const rows = Dataset.fromSource({ plan: () => [0], read: () => input.rows() })
    .map(convert)
    .filter((row) => row !== undefined);

  const writer = new GPUdbWriter<Traced>(target.settings, {
    ...target.options,
    onConflict,
    onReject: (row, reason) => reject(row[ORIGIN]!, reason),
    onProgress: ({ inserted, updated, ignored = 0 }) =>
      onProgress(inserted + updated + ignored + (rejects?.count ?? 0)),
  });
  return await writer.write(rows).catch((error: unknown) => {
    throw error instanceof GPUdbWriteError
      ? stoppedShort(error as GPUdbWriteError<Traced>, plan)
      : error;
  });
}

/** Says in lines of the file what the writer's error says in rows. */
function stoppedShort(
  { code, cause, written, unwritten, uncertain }: GPUdbWriteError<Traced>,
  plan: LoadPlan,
): GPUdbError {
  const lineOf = (row: Traced | undefined): number | undefined => row?.[ORIGIN]!.line;
  const facts = [
    `${written.toLocaleString('en-US')} of ${rowCount(plan.rowCount)} had been stored.`,
    unwritten.length > 0 && `The first that was not is on line ${lineOf(unwritten[0])}.`,
    uncertain.length > 0 &&
      `${rowCount(uncertain.length)} on lines ${lineOf(uncertain[0])} to ${lineOf(uncertain.at(-1))} may have been stored too.`,
  ];
  return new GPUdbError(code, `${messageOf(cause)}\n${facts.filter(Boolean).join(' ')}`, { cause });
}
