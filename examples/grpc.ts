// Serves an access log over gRPC, reads it back as a dataset, and counts the hits per city.
import { GPUdbError, GPUdbUtil, GPUdbWriter } from 'gpudb-connector';
import { SqlSession } from 'gpudb-connector/sql';
import { readAccessLog } from './grpc/access-log.js';
import { CityHits, hitsPerCity } from './grpc/places.js';
import { writeSampleLog, writeSamplePlaces } from './grpc/sample-data.js';
import { startLogServer } from './grpc/server.js';
import { logDataset } from './grpc/source.js';
import { readArguments, refuseUsage, runExample, scratchFolder, textSetting } from './harness.js';

const USAGE = 'grpc [access-log] [blocks.csv locations.csv] [--partitions N] [--key REGEX]';
const SAMPLE_LINES = 10_000;

const { positionals, values } = readArguments(USAGE, 3, {
  partitions: { type: 'string', default: '8' },
  key: { type: 'string', default: '' },
});
const partitions = Number(values.partitions);
if (!Number.isInteger(partitions) || partitions < 1) refuseUsage(USAGE);
try {
  new RegExp(values.key as string);
} catch (error) {
  console.error((error as Error).message);
  refuseUsage(USAGE);
}
const [log, blocks, locations] =
  positionals.length === 2 ? [undefined, ...positionals] : positionals;

await runExample(values.config, async (settings) => {
  const table = textSetting(settings, 'grpc.table');
  using folder = scratchFolder();
  if (!log) console.log(`No log was given, so this serves ${SAMPLE_LINES} generated lines.`);
  if (!blocks) console.log('No GeoLite2 files were given, so the places are generated too.');
  const places = blocks && locations ? { blocks, locations } : writeSamplePlaces(folder.path);

  const { results, badLines } = await readAccessLog(
    log ?? writeSampleLog(folder.path, SAMPLE_LINES),
  );
  if (badLines.length > 0) {
    const problem = `${log}: ${badLines.length} lines are in neither log format, such as line ${badLines.slice(0, 5).join(', ')}.`;
    if (results.length === 0) throw new GPUdbError('INVALID_FILE', problem);
    console.error(problem);
  }
  using server = await startLogServer(results);

  const lines = logDataset(server.address, partitions, values.key as string).persist();
  console.log(
    `Read ${await lines.count()} lines in ${server.stats.calls} calls to ${server.address}.`,
  );
  await using sql = new SqlSession();
  const cities = await hitsPerCity(
    sql,
    lines.map(({ value }) => value),
    places,
  ).collect();
  console.log(
    `The lines were persisted, so after the join there are still ${server.stats.calls} calls.\n`,
  );
  for (const { geonameId, city, country, hits } of cities.slice(0, 20)) {
    const name =
      [city, country].filter(Boolean).join(', ') || (geonameId ? `place ${geonameId}` : 'unknown');
    console.log(`${String(hits).padStart(9)}  ${name}`);
  }

  await GPUdbUtil.createTable(settings, table, CityHits, { replace: true });
  const { inserted } = await new GPUdbWriter<object>(settings, { table }).write(cities);
  console.log(`\nWrote ${inserted} places to ${table}.`);
});
