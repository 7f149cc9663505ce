// Places addresses by the CSV files of GeoLite2-City.
import { isIP } from 'node:net';
import { csvFile, type Dataset, defineRecord, GPUdbError } from 'gpudb-connector';
import type { SqlSession } from 'gpudb-connector/sql';
import ipaddr from 'ipaddr.js';

export interface GeoFiles {
  readonly blocks: string;
  readonly locations: string;
}

export const CityHits = defineRecord('CityHits', {
  /** 0 for host names, and for addresses without a place. */
  geonameId: { type: 'long', properties: ['primary_key'] },
  city: { type: 'string', nullable: true },
  country: { type: 'string', nullable: true },
  hits: { type: 'long' },
});

const text = { type: 'string' } as const;
const Client = defineRecord('Client', { address: text, hits: { type: 'long', as: 'number' } });
const Block = defineRecord('Block', {
  low: text,
  high: text,
  prefix: { type: 'int' },
  place: text,
});
const Location = defineRecord('Location', {
  geoname_id: text,
  city_name: text,
  country_name: text,
});

/** As an IPv6 address, into which IPv4 is mapped. */
function numberOf(address: string): bigint {
  const parsed = ipaddr.parse(address);
  const bytes = (
    parsed instanceof ipaddr.IPv4 ? parsed.toIPv4MappedAddress() : parsed
  ).toByteArray();
  return bytes.reduce((number, byte) => (number << 8n) | BigInt(byte), 0n);
}

/** Text of one length sorts as the numbers do. */
const hex = (number: bigint): string => number.toString(16).padStart(32, '0');

function blockOf({
  network,
  geoname_id,
}: Record<'network' | 'geoname_id', string>): InstanceType<typeof Block> {
  const [, start = '', length] = /^\s*(.+)\/(\d+)\s*$/.exec(network) ?? [];
  const prefix = Number(length) + (isIP(start) === 4 ? 96 : 0);
  if (!isIP(start) || prefix > 128)
    throw new GPUdbError('INVALID_FILE', `The block '${network}' is no CIDR range.`);
  const hostBits = (1n << BigInt(128 - prefix)) - 1n;
  const low = numberOf(start) & ~hostBits;
  return new Block({ low: hex(low), high: hex(low | hostBits), prefix, place: geoname_id });
}

/** How many of the clients are in each city, most first. */
export function hitsPerCity(
  sql: SqlSession,
  clients: Dataset<string>,
  files: GeoFiles,
): Dataset<InstanceType<typeof CityHits>> {
  const counts = clients
    .map((client) => [isIP(client) ? hex(numberOf(client)) : '', 1])
    .reduceByKey((a, b) => a + b);
  sql.register(
    'clients',
    counts.map(([address, hits]) => ({ address, hits })),
    Client,
  );
  sql.register(
    'blocks',
    csvFile(files.blocks, { columns: ['network', 'geoname_id'] }).map(blockOf),
    Block,
  );
  sql.register(
    'locations',
    csvFile(files.locations, { columns: ['geoname_id', 'city_name', 'country_name'] }),
    Location,
  );
  // The narrowest block wins, so that nested or repeated ones do not double a hit.
  return sql.query(`
    WITH placed AS (
      SELECT any_value(hits) AS hits, try_cast(arg_max(place, prefix) AS BIGINT) AS id
      FROM clients LEFT JOIN blocks ON address >= low AND address <= high GROUP BY address
    ), names AS (
      SELECT try_cast(geoname_id AS BIGINT) AS id, first(trim(city_name)) AS city, first(trim(country_name)) AS country
      FROM locations GROUP BY ALL
    )
    SELECT coalesce(id, 0) AS geonameId, nullif(city, '') AS city, nullif(country, '') AS country, sum(hits) AS hits
    FROM placed LEFT JOIN names USING (id) GROUP BY ALL ORDER BY hits DESC, geonameId`);
}
