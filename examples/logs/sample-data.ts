import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatLogTime } from '../log-time.js';
import { Random } from '../random.js';
import type { StudyFiles } from './study.js';

const CLIENTS = 5000;
const START = Date.UTC(2018, 11, 1, 17);
const PROVINCES = ['Ho Chi Minh City', 'Hanoi', 'Ha Noi', 'Da Nang', '"Ba Ria, Vung Tau"', ''];
const ISPS = ['Delta Net', '"Lotus Telecom, Ltd."', 'Mekong Mobile', 'Bamboo Fibre', ''];
const STATUSES = ['HIT', 'MISS', 'HIT1', 'EXPIRED', '-'];
const EXTENSIONS = ['ts', 'm3u8', 'dash', 'jpg', 'mpd', 'html'];

/** From the range that is set aside for benchmarks. */
const address = (client: number): string => `198.18.${client >> 8}.${client & 255}`;

function line(random: Random, number: number): string {
  const latency = random.below(20) === 0 ? 0 : random.fraction() ** 4 * 3 + 0.001;
  const fields = [
    latency.toFixed(3),
    address(random.below(CLIENTS)),
    random.pick(STATUSES),
    `[${formatLogTime(START + number * 20 + random.below(200))}]`,
    `/live/channel${random.below(40)}/part${random.below(9000)}.${random.pick(EXTENSIONS)}`,
    random.below(50) === 0 ? 0 : random.below(2_000_000),
  ];
  if (random.below(100) === 0) fields.splice(random.below(fields.length), 1);
  return `${fields.join(' ')}\n`;
}

/** A log with some wrong lines, and a dictionary that lacks some of its addresses. */
export function writeSampleData(
  folder: string,
  lineCount: number,
): Required<Omit<StudyFiles, 'zeroLatency'>> {
  const random = new Random(2018);
  const [log, dictionary] = [join(folder, 'cdn.log'), join(folder, 'ipdict.csv')];
  const places = Array.from({ length: CLIENTS * 0.9 }, (_, client) =>
    [address(client), 'Vietnam', random.pick(PROVINCES), random.pick(ISPS)].join(),
  );
  writeFileSync(dictionary, ['ClientIP,Country,Provinces,ISP', ...places, ''].join('\n'));
  writeFileSync(log, '');
  for (let start = 0; start < lineCount; start += 10_000) {
    const length = Math.min(10_000, lineCount - start);
    appendFileSync(log, Array.from({ length }, (_, index) => line(random, start + index)).join(''));
  }
  return { log, dictionary };
}
