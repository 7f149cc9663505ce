// What another program does to the table of a table round. None of it uses the client's code.
import { TABLE } from '../rows.js';
import type { Meddling } from '../tables/disturbances.js';
import type { Row, Table } from '../tables/model.js';
import { callJson, insertJson, readJson } from './upstream.js';

/** JSON has a timestamp as a number, an array as text, and bytes and vectors as Latin-1 text. */
type JsonRow = Omit<Row, 'seen' | 'tags' | 'badge' | 'spot'> & {
  seen: number | null;
  tags: string | null;
  badge: string | null;
  spot: string | null;
};

export async function readRows(serverUrl: string): Promise<Row[]> {
  return (await readJson(serverUrl)).map((text) => fromJson(JSON.parse(text) as JsonRow));
}

export async function meddle(serverUrl: string, meddling: Meddling): Promise<void> {
  switch (meddling.kind) {
    case 'retype':
      return await run(
        serverUrl,
        `ALTER TABLE ${TABLE} ALTER COLUMN ${meddling.column} ${meddling.type}`,
      );
    case 'recreate':
      return await createTable(serverUrl, meddling.table);
    case 'swap': {
      const [a, b] = meddling.places;
      return await run(
        serverUrl,
        `UPDATE ${TABLE} SET place = ${a + b} - place WHERE place IN (${a}, ${b})`,
      );
    }
  }
}

export async function createTable(serverUrl: string, table: Table): Promise<void> {
  const { keyed, types, rows } = table;
  const [tags, spot] = table.lacksArrays ? ['VARCHAR', 'VARCHAR'] : ['INT[]', 'VECTOR(2)'];
  await run(
    serverUrl,
    `CREATE OR REPLACE TABLE ${TABLE} (
      id BIGINT NOT NULL, serial INT NOT NULL, place ${types.place}, price ${types.price},
      cost ${types.cost}, seen TIMESTAMP, tags ${tags}, badge BLOB, spot ${spot}
      ${keyed ? ', PRIMARY KEY (id)' : ''})`,
  );
  await insertJson(serverUrl, rows.map(toJson));
}

async function run(serverUrl: string, statement: string): Promise<void> {
  const request = {
    statement,
    offset: 0,
    limit: 1,
    encoding: 'json',
    request_schema_str: '',
    data: [],
  };
  if (!(await callJson(`${serverUrl}/execute/sql`, request)))
    throw new Error(`The server refused ${statement}.`);
}

function toJson({ seen, tags, badge, spot, ...others }: Row): JsonRow {
  const latin1 = (view: ArrayBufferView): string =>
    Buffer.from(view.buffer, view.byteOffset, view.byteLength).toString('latin1');
  return {
    ...others,
    seen: seen && seen.getTime(),
    tags: tags && JSON.stringify(tags),
    badge: badge && latin1(badge),
    spot: spot && latin1(spot),
  };
}

function fromJson({ seen, tags, badge, spot, ...others }: JsonRow): Row {
  const bytes = (text: string): Uint8Array => new Uint8Array(Buffer.from(text, 'latin1'));
  return {
    ...others,
    seen: seen === null ? null : new Date(seen),
    tags: tags === null ? null : (JSON.parse(tags) as number[]),
    badge: badge === null ? null : bytes(badge),
    spot: spot === null ? null : new Float32Array(bytes(spot).buffer),
  };
}
