export const FORMATS = ['csv', 'tsv', 'jsonl', 'parquet'] as const;
export type FileFormat = (typeof FORMATS)[number];

/** The format that a file's name gives away. */
export function formatOfName(path: string): FileFormat | undefined {
  const extension = /\.(\w+)(?:\.gz)?$/.exec(path.toLowerCase())?.[1];
  if (extension === 'ndjson' || extension === 'json') return 'jsonl';
  return FORMATS.find((format) => format === extension);
}
