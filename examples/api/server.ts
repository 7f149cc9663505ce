import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Database, DatabaseTable } from 'gpudb-connector';
import { startFeed } from './feed.js';
import { HttpError, readJson, replyToError, send } from './http.js';
import type { Note } from './note.js';
import { noteRoutes } from './routes.js';

const NOTE_ID = /(?<=^\/notes\/)[^/]+/;

/** Serves the notes on a free loopback port. All requests share the one connection. */
export async function startApi(
  db: Database,
  notes: DatabaseTable<Note>,
): Promise<AsyncDisposable & { url: string }> {
  const routes = noteRoutes(db, notes);
  const feed = await startFeed(notes);

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { pathname, searchParams: query } = new URL(request.url!, 'http://127.0.0.1');
    const name = `${request.method} ${pathname.replace(NOTE_ID, ':id')}`;
    if (name === 'GET /feed') return feed.subscribe(response);
    const route = routes[name];
    if (!route) throw new HttpError(404, `There is no route ${name}.`);
    const id = NOTE_ID.exec(pathname)?.[0];
    send(response, await route({ id, query, json: () => readJson(request) }));
  }

  const server = createServer((request, response) => {
    answer(request, response).catch((error: unknown) => send(response, replyToError(error)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async [Symbol.asyncDispose]() {
      await feed[Symbol.asyncDispose]();
      await once(server.close(), 'close');
    },
  };
}
