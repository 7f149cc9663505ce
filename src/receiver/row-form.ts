import { checkAs, type PlainRowOptions } from '../records/plain-rows.js';
import { columnsOf, type RecordClass } from '../records/record-object.js';
import { checkOptions } from '../util/options.js';
import type { RowForm } from './shared/block.js';

/** Checks the arguments of a method that takes a class, options, or a class and then options. */
export function resolveRowForm<T extends object, Options extends PlainRowOptions>(
  first: RecordClass<T> | Options | undefined,
  second: Options,
  otherOptions: readonly string[] = [],
): { form: RowForm<T>; options: Options } {
  const [recordClass, options] =
    typeof first === 'object' ? [undefined, first ?? second] : [first, second];
  checkOptions(options, [...otherOptions, 'as']);
  if (recordClass) columnsOf(recordClass);
  return { form: checkAs(options.as, recordClass) ?? recordClass, options };
}
