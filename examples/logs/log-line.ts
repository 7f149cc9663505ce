import { defineRecord } from 'gpudb-connector';
import { parseLogTime } from '../log-time.js';

export const Request = defineRecord('Request', {
  time: { type: 'timestamp', as: 'number' },
  latency: { type: 'double' },
  ip: { type: 'string' },
  status: { type: 'string' },
  content: { type: 'string' },
  size: { type: 'long', as: 'number' },
  service: { type: 'char16' },
});
export type Request = InstanceType<typeof Request>;

export interface LogLine {
  readonly text: string;
  /** NaN if the line shows none. */
  readonly time: number;
  /** Null for a wrong line. */
  readonly request: Request | null;
}

/** The study's own rule, although `.mpd` belongs to MPEG-DASH and `.ts` to HLS. */
const SERVICE_OF_EXTENSION = new Map([
  ['.mpd', 'HLS'],
  ['.m3u8', 'HLS'],
  ['.dash', 'MPEG-DASH'],
  ['.ts', 'MPEG-DASH'],
]);
const OTHER_SERVICE = 'web';
export const SERVICES = [...new Set(SERVICE_OF_EXTENSION.values()), OTHER_SERVICE];

/** `latency ip status [time zone] content size` */
const LINE = /^\s*(\d+\.?\d*|\.\d+)\s+(\S+)\s+(\S+)\s+\[(\S+\s+\S+)\]\s+(\S+)\s+(\d{1,15})\s*$/;

function serviceOf(content: string): string {
  const query = content.indexOf('?');
  const path = query < 0 ? content : content.slice(0, query);
  return SERVICE_OF_EXTENSION.get(path.slice(path.lastIndexOf('.'))) ?? OTHER_SERVICE;
}

export function parseLine(text: string, zeroLatency: boolean): LogLine {
  const match = LINE.exec(text);
  const time = parseLogTime(match?.[4] ?? /\[(.*?)\]/.exec(text)?.[1] ?? '');
  if (!match) return { text, time, request: null };
  const [latency, size, status, content] = [
    Number(match[1]),
    Number(match[6]),
    match[3]!,
    match[5]!,
  ];
  const right = (latency > 0 || zeroLatency) && size > 0 && status !== '-' && !Number.isNaN(time);
  const request = right
    ? { time, latency, ip: match[2]!, status, content, size, service: serviceOf(content) }
    : null;
  return { text, time, request };
}
