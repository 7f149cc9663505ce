// What loadFile and exportTable share, and the check of their options.
import { CLIENT_OPTIONS, type ClientOptions } from '../client/client-options.js';
import { GPUdbError, show } from '../errors.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { checkOptions } from '../util/options.js';

/** How far a load or an export has come. */
export interface TransferProgress {
  /** A load checks every row before it loads the first. */
  readonly stage: 'checking' | 'loading' | 'exporting';
  /** The rows that this stage has dealt with. */
  readonly rows: number;
  /** How many there are in all. It is not known while checking, nor for a logical view or external table. */
  readonly total?: number;
}

/** Options that `loadFile` and `exportTable` share. */
export interface TransferOptions extends ClientOptions {
  /** Default: `gpudb.table`. */
  table?: string;
  /** Called after each batch of rows. Default: none. */
  onProgress?: (progress: TransferProgress) => void;
}

/** A column that was loaded or exported. */
export interface FileColumn {
  /** Its name in the table. */
  readonly name: string;
  /** Such as `long` or `decimal(18,4)`. */
  readonly type: string;
  /** Whether it may hold null. */
  readonly nullable: boolean;
  /** Such as `primary_key`. */
  readonly properties: readonly string[];
}

export function fileColumnOf({ name, type, nullable, properties }: ColumnSpec): FileColumn {
  return { name, type: type.name, nullable, properties };
}

/** What an option must be, in words and as a test. */
export type Rule = readonly [expected: string, holds: (value: unknown) => boolean];
export type Rules<Options> = Record<Exclude<keyof Options, keyof TransferOptions>, Rule>;

const isText = (value: unknown): boolean => typeof value === 'string';

export const TEXT: Rule = ['text', isText];
export const SWITCH: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const NAMES: Rule = [
  'a list of names',
  (value) => Array.isArray(value) && value.every(isText),
];
export const TEXTS: Rule = ['text or a list of texts', (value) => [value].flat().every(isText)];

export function oneOf(choices: readonly string[]): Rule {
  return [
    `one of ${choices.map((choice) => show(choice)).join(', ')}`,
    (value) => choices.includes(value as string),
  ];
}

export function wholeFrom(least: number): Rule {
  return [
    `a whole number from ${least}`,
    (value) => Number.isSafeInteger(value) && (value as number) >= least,
  ];
}

export function checkRules<Options extends TransferOptions>(
  options: Options,
  own: Rules<Options>,
): void {
  const rules: Record<string, Rule> = {
    table: TEXT,
    onProgress: ['a function', (value) => typeof value === 'function'],
    ...own,
  };
  checkOptions(options, [...Object.keys(rules), ...CLIENT_OPTIONS]);
  for (const [name, value] of Object.entries(options)) {
    const rule = rules[name];
    if (rule && value !== undefined && !rule[1](value))
      throw new GPUdbError('INVALID_ARGUMENT', `${name} must be ${rule[0]}, not ${show(value)}.`);
  }
}
