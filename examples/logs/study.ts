// The figures of the CDN log study, as one lazy dataset. This module is a job too.
import { csvFile, Dataset, type Settings, textFile } from 'gpudb-connector';
import { type LogLine, parseLine, type Request, SERVICES } from './log-line.js';

export type Figure = [name: string, value: number | string | null];

export interface StudyFiles {
  readonly log: string;
  /** A CSV file with the columns ClientIP, Provinces and ISP. */
  readonly dictionary?: string | undefined;
  /** Whether a latency of 0 is right. */
  readonly zeroLatency?: boolean;
}

interface Traffic {
  requests: number;
  bytes: number;
  /** HIT and HIT1. */
  hits: number;
  misses: number;
}

interface Place {
  province: string;
  isp: string;
}

export const STATUSES = ['HIT', 'HIT1', 'MISS'];
const PARTITIONS = 4;

const add = (a: number, b: number): number => a + b;
const hitRate = (hits: number, misses: number): number | null =>
  hits + misses > 0 ? hits / (hits + misses) : null;

export function linesOf({ log, zeroLatency = false }: StudyFiles): Dataset<LogLine> {
  return textFile(log, { partitions: PARTITIONS }).map((text) => parseLine(text, zeroLatency));
}

export function requestsOf(lines: Dataset<LogLine>): Dataset<Request> {
  return lines.map((line) => line.request).filter((request) => request !== null);
}

/** The first ten right or wrong lines by time. Those without a time come last. */
export async function earliest(lines: Dataset<LogLine>, right: boolean): Promise<string[]> {
  const chosen = lines.filter(({ request }) => (request !== null) === right);
  return (await chosen.top(10, ({ time }) => (Number.isNaN(time) ? null : -time))).map(
    ({ text }) => text,
  );
}

/** An address that the file repeats counts once, with its first row. */
function placesOf({ dictionary }: StudyFiles): Dataset<[string, Place]> {
  if (dictionary === undefined) return Dataset.from([]);
  const rows = csvFile(dictionary, { columns: ['ClientIP', 'Provinces', 'ISP'] });
  const places = rows.map((row): [string, Place] => {
    // Hanoi, Ha Noi and Hà Nội are one place.
    const province = row.Provinces.normalize('NFD')
      .toLowerCase()
      .replace(/[^a-z]/g, '');
    return [row.ClientIP.trim(), { province, isp: row.ISP.trim() }];
  });
  return places.reduceByKey((first) => first);
}

/** Brings a dataset that has been reduced to a few rows into one place. */
function summarise<T>(few: Dataset<T>, figures: (rows: T[]) => Figure[]): Dataset<Figure> {
  return few.repartition(1).mapPartitions(async (rows) => {
    const all = [];
    for await (const row of rows) all.push(row);
    return figures(all);
  });
}

function countFigures(lines: Dataset<LogLine>): Dataset<Figure> {
  const kinds = lines.map(({ request }) => [
    request ? request.status + ' ' + request.service : '',
    1,
  ]);
  return summarise(kinds.reduceByKey(add), (counts) => {
    const where = (test: (kind: string) => boolean): number =>
      counts.reduce((sum, [kind, count]) => (test(kind) ? sum + count : sum), 0);
    const ofStatus = (status: string): number => where((kind) => kind.startsWith(`${status} `));
    return [
      ['Lines', where(() => true)],
      ['Right lines', where((kind) => kind !== '')],
      ['Wrong lines', where((kind) => kind === '')],
      ...SERVICES.map((service): Figure => [
        `Requests for ${service}`,
        where((kind) => kind.endsWith(` ${service}`)),
      ]),
      ...STATUSES.map((status): Figure => [status, ofStatus(status)]),
      ['Hit rate', hitRate(ofStatus('HIT') + ofStatus('HIT1'), ofStatus('MISS'))],
    ];
  });
}

/** Latencies repeat, so their counts give an exact median without gathering the rows. */
function latencyFigures(requests: Dataset<Request>): Dataset<Figure> {
  return summarise(requests.map(({ latency }) => [latency, 1]).reduceByKey(add), (counts) => {
    counts.sort(([a], [b]) => a - b);
    const total = counts.reduce((sum, [, count]) => sum + count, 0);
    const at = (rank: number): number =>
      counts.find(([, count]) => (rank -= count) < 0)?.[0] ?? NaN;
    return [
      ['Mean latency', counts.reduce((sum, [latency, count]) => sum + latency * count, 0) / total],
      ['Median latency', (at(Math.floor((total - 1) / 2)) + at(Math.floor(total / 2))) / 2],
      ['Least latency', at(0)],
      ['Greatest latency', at(total - 1)],
    ];
  });
}

function trafficOf({ status, size }: Request): Traffic {
  return {
    requests: 1,
    bytes: size,
    hits: Number(status === 'HIT' || status === 'HIT1'),
    misses: Number(status === 'MISS'),
  };
}

function addTraffic<T extends Traffic>(total: T, more: T): T {
  total.requests += more.requests;
  total.bytes += more.bytes;
  total.hits += more.hits;
  total.misses += more.misses;
  return total;
}

function placeFigures(
  requests: Dataset<Request>,
  places: Dataset<[string, Place]>,
): Dataset<Figure> {
  const byPlace = requests
    .map((request) => [request.ip, trafficOf(request)])
    .reduceByKey(addTraffic)
    .leftOuterJoin(places)
    .map(([, [traffic, place]]) => [place ?? { province: '', isp: '' }, { ...traffic, ips: 1 }])
    .reduceByKey((total, more) => ({ ...addTraffic(total, more), ips: total.ips + more.ips }));

  return summarise(byPlace, (rows) => {
    const sum = (field: keyof Traffic | 'ips', test: (place: Place) => boolean): number =>
      rows.reduce((total, [place, traffic]) => (test(place) ? total + traffic[field] : total), 0);
    const isps = [...new Set(rows.map(([{ isp }]) => isp))].filter(Boolean).sort();
    const [best] = isps
      .map((name) => ({
        name,
        rate: hitRate(
          sum('hits', ({ isp }) => isp === name),
          sum('misses', ({ isp }) => isp === name),
        ),
      }))
      .filter(({ rate }) => rate !== null)
      .sort((a, b) => b.rate! - a.rate!);
    return [
      ['Unique IPs', sum('ips', () => true)],
      ['Unique ISPs', isps.length],
      [
        'Requests from Ho Chi Minh City',
        sum('requests', ({ province }) => province === 'hochiminhcity'),
      ],
      ['Bytes from Hanoi', sum('bytes', ({ province }) => province === 'hanoi')],
      ['ISP with the best hit rate', best?.name ?? null],
      ['Its hit rate', best?.rate ?? null],
    ];
  });
}

/** Reads `lines` three times, so it gains from a cache. */
export function figuresOf(lines: Dataset<LogLine>, files: StudyFiles): Dataset<Figure> {
  const requests = requestsOf(lines);
  return countFigures(lines)
    .union(placeFigures(requests, placesOf(files)))
    .union(latencyFigures(requests));
}

export default function job(settings: Settings): Dataset<Figure> {
  const files = {
    log: String(settings['logs.file']),
    dictionary: String(settings['logs.dictionary'] ?? '') || undefined,
    zeroLatency: settings['logs.zero.latency'] === 'true',
  };
  return figuresOf(linesOf(files), files);
}
