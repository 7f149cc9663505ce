import { createHash } from 'node:crypto';
import { textFile } from 'gpudb-connector';
import { parseLogTime } from '../log-time.js';
import { ID_BYTES, type Result } from './service.js';

/** `host [ident user] [time] "request" status [bytes] [anything]`. A request may hold bare quotes. */
const LINE = /^\s*(\S+)\s[^[]*\[([^\]]+)\]\s+"(.*?)"\s+(?:\d{3}|-)(?:\s.*)?$/s;

/** The older form names no month, so it counts from the start of 1970. */
function parseTime(text: string): number {
  const [, day, clock] = /^(\d\d):(\d\d:\d\d:\d\d)$/.exec(text) ?? [];
  return parseLogTime(day ? `${day}/Jan/1970:${clock} +0000` : text);
}

export function parseLine(line: string): Result | undefined {
  const [, value, stamp = '', key] = LINE.exec(line) ?? [];
  const time = parseTime(stamp);
  if (Number.isNaN(time)) return undefined;
  return {
    id: createHash('sha256').update(line).digest().subarray(0, ID_BYTES),
    time,
    key: key!,
    value: value!,
  };
}

/** The log's requests in the order of their ids, and the numbers of the lines that hold none. */
export async function readAccessLog(
  path: string,
): Promise<{ results: Result[]; badLines: number[] }> {
  const [results, badLines]: [Result[], number[]] = [[], []];
  let number = 0;
  for await (const line of textFile(path)) {
    number++;
    const result = parseLine(line);
    if (result) results.push(result);
    else if (line.trim() !== '') badLines.push(number);
  }
  return { results: results.sort((a, b) => a.id.compare(b.id)), badLines };
}
