// Fetches rows by key, one after another. The bare peers send ready-made bytes and decode nothing.
import http from 'node:http';
import { connect, defineRecord } from 'gpudb-connector';
import { encodeRequest } from '../../src/wire/messages.js';
import { answerRuns, type Run } from '../protocol.js';
import { TABLES } from '../tables.js';
import { httpAgent, httpClient } from './peer.js';

const [peer, url, table, count] = process.argv.slice(2) as [string, string, string, string];
const ids = Array.from({ length: Number(count) }, (_, id) => id);
const headers = { 'content-type': 'application/octet-stream' };

function connector(): Run {
  const trips = connect(url).table(defineRecord('Trip', TABLES.trips.columns), table);
  return async () => {
    let found = 0;
    for (const id of ids) if ((await trips.get({ id }))?.id === id) found++;
    return found;
  };
}

function bare(post: (body: Buffer) => Promise<Buffer>): Run {
  const requests = ids.map((id) => {
    const options = { expression: `id = ${id}` };
    const request = { table_name: table, offset: 0, limit: -9999, encoding: 'binary', options };
    return {
      body: Buffer.concat(encodeRequest('/get/records', request)),
      note: Buffer.from(`# ${id} `),
    };
  });
  return async () => {
    let found = 0;
    for (const { body, note } of requests) if ((await post(body)).includes(note)) found++;
    return found;
  };
}

function postWithNode(body: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const request = http.request(
      `${url}/get/records`,
      { method: 'POST', agent: httpAgent, headers },
      (reply) => {
        const chunks: Buffer[] = [];
        reply.on('data', (chunk: Buffer) => chunks.push(chunk));
        reply.on('end', () => resolve(Buffer.concat(chunks)));
      },
    );
    request.on('error', reject).end(body);
  });
}

async function postWithAxios(body: Buffer): Promise<Buffer> {
  const options = { headers, responseType: 'arraybuffer' } as const;
  return (await httpClient.post<Buffer>(`${url}/get/records`, body, options)).data;
}

answerRuns(
  peer === 'connector' ? connector() : bare(peer === 'axios' ? postWithAxios : postWithNode),
);
