import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatLogTime } from '../log-time.js';
import { Random } from '../random.js';
import type { GeoFiles } from './places.js';

const CITIES = [
  'Vietnam,Hanoi',
  'Nigeria,Lagos',
  'United States,"Washington, D.C."',
  'Peru,Lima',
  'Norway,',
];
const PAGES = ['/', '/news', '/logo.png', '/search?q=gpu', '/about'];

/** Some lines repeat, and some have a host name or no size. Addresses are from the range for benchmarks. */
export function writeSampleLog(folder: string, lineCount: number): string {
  const random = new Random(1995);
  const lines = Array.from({ length: lineCount }, (_, number) => {
    const client =
      random.below(10) === 0
        ? 'crawler.example.org'
        : `198.18.${random.pick([0, 1, 2, 3, 4, 5])}.${random.below(20)}`;
    const time = formatLogTime(Date.UTC(2024, 0, 1) + number * 50);
    return `${client} - - [${time}] "GET ${random.pick(PAGES)} HTTP/1.1" ${random.pick(['200 5120', '304 -'])}\n`;
  });
  const path = join(folder, 'access.log');
  writeFileSync(path, lines.join(''));
  return path;
}

/** Made-up places, in the columns of GeoLite2-City. */
export function writeSamplePlaces(folder: string): GeoFiles {
  const files = { blocks: join(folder, 'blocks.csv'), locations: join(folder, 'locations.csv') };
  writeFileSync(
    files.blocks,
    ['network,geoname_id', ...CITIES.map((_, at) => `198.18.${at}.0/24,${at + 1}`)].join('\n'),
  );
  writeFileSync(
    files.locations,
    ['geoname_id,country_name,city_name', ...CITIES.map((city, at) => `${at + 1},${city}`)].join(
      '\n',
    ),
  );
  return files;
}
