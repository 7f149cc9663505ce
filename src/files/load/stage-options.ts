// The one place that reads the options of a load. Each stage gets only its own.
import { GPUdbError, show } from '../../errors.js';
import { type ColumnType, parseColumnType } from '../../records/column-type.js';
import type { UnpackOptions } from './input/find-files.js';
import type { InputOptions } from './input/open-input.js';
import { type LoadOptions, VALID_TYPES } from './load-options.js';
import type { PlanOptions } from './plan/load-plan.js';
import type { StoreOptions } from './store/store-rows.js';

export interface StageOptions {
  readonly unpack: UnpackOptions;
  readonly input: InputOptions;
  readonly plan: PlanOptions;
  readonly store: StoreOptions;
  readonly isDryRun: boolean;
}

/**
 * These change which rows a file has, or their values. Resume records hold a digest of them in this
 * order, so it must stay alphabetical.
 */
const READING_OPTIONS = [
  'dateOrder',
  'decimal',
  'delimiter',
  'encoding',
  'firstYear',
  'format',
  'geometry',
  'headerLine',
  'maxExpandedBytes',
  'names',
  'null',
  'quotes',
  'ragged',
  'rowsAt',
  'sheet',
  'truncateTimes',
] as const;

/** Copies the lists, so that the caller may reuse them while the load runs. */
export function stageOptionsOf(options: LoadOptions, signal: AbortSignal): StageOptions {
  const { decimal, maxExpandedBytes, onConflict = 'error', onProgress } = options;
  const types = declaredTypes(options.type ?? {});
  return {
    unpack: { signal, encoding: options.encoding, maxExpandedBytes },
    input: {
      signal,
      format: options.format,
      delimiter: options.delimiter,
      headerLine: options.headerLine,
      names: options.names?.slice(),
      nullTexts: [options.null ?? []].flat(),
      quotes: options.quotes,
      ragged: options.ragged,
      decimal,
      typedColumns: [...types.keys()],
      sheet: options.sheet,
      rowsAt: options.rowsAt,
      geometry: options.geometry,
      maxExpandedBytes,
    },
    plan: {
      types,
      primaryKey: options.primaryKey?.slice() ?? [],
      isMerge: onConflict === 'merge',
      choices: { decimal, dateOrder: options.dateOrder },
      truncateTimes: options.truncateTimes,
      firstYear: options.firstYear,
      onProgress: (rows) => onProgress?.({ stage: 'checking', rows }),
    },
    store: {
      onConflict,
      replace: options.replace ?? false,
      resume: options.resume ?? false,
      rejects: options.rejects,
      escapeFormulas: options.escapeFormulas ?? false,
      readingFlags: readingFlagsOf(options),
      onProgress: (rows, total) => onProgress?.({ stage: 'loading', rows, total }),
    },
    isDryRun: options.dryRun ?? false,
  };
}

function readingFlagsOf(options: LoadOptions): StoreOptions['readingFlags'] {
  return READING_OPTIONS.filter((name) => options[name] !== undefined).map((name) => {
    const value = options[name];
    return [name, typeof value === 'object' ? [...value] : value];
  });
}

function declaredTypes(names: Readonly<Record<string, string>>): Map<string, ColumnType> {
  return new Map(
    Object.entries(names).map(([column, name]) => {
      const parsed = parseColumnType(String(name));
      if (parsed) return [column, parsed];
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `${show(name)}, given for the column ${show(column)}, is no type. ${VALID_TYPES}`,
      );
    }),
  );
}
