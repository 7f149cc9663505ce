import { Dataset, textFile } from 'gpudb-connector';
import { LANGUAGES } from './generator.js';

/** One name for each code: from a tab-separated file, or else from Node for the commonest. */
export function languageNames(path: string | undefined): Dataset<[code: string, name: string]> {
  if (path === undefined) {
    const names = new Intl.DisplayNames('en', { type: 'language' });
    return Dataset.from(LANGUAGES).map((code) => [code, names.of(code)!]);
  }
  return (
    textFile(path, { partitions: 1 })
      .map((line): [string, string] => {
        const [, code = '', name = ''] = line
          .split('\t')
          .map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
        return [code.toLowerCase(), name];
      })
      // This drops the header too, whose title is no code.
      .filter(([code, name]) => /^[a-z]{2,3}(-[a-z\d]+)*$/.test(code) && name !== '')
      // A code that is listed twice would be joined, and so counted, twice.
      .reduceByKey((first) => first)
  );
}
