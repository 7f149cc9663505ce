import type { ServerResponse } from 'node:http';
import type { DatabaseTable } from 'gpudb-connector';
import { Note } from './note.js';

const MAX_BACKLOG_BYTES = 1024 * 1024;

export interface Feed extends AsyncDisposable {
  subscribe(response: ServerResponse): void;
}

/** Sends new notes as server-sent events. One receiver serves every subscriber. */
export async function startFeed(notes: DatabaseTable<Note>): Promise<Feed> {
  const subscribers = new Set<ServerResponse>();
  let ended = false;

  function publish(event: 'note' | 'gap', data: object): void {
    const text = `event: ${event}\ndata: ${JSON.stringify(data)}\n\n`;
    for (const response of subscribers) {
      // A subscriber that has stopped reading must not fill our memory.
      if (response.writableLength > MAX_BACKLOG_BYTES) response.destroy();
      else response.write(text);
    }
  }

  // A gap tells subscribers that they may have missed notes, and should load the list again.
  const receiver = notes.receiver({ onGap: ({ since }) => publish('gap', { since }) });
  await receiver.start();

  async function relay(): Promise<void> {
    try {
      for await (const batch of receiver.batches(Note)) {
        for (const note of batch) publish('note', note);
      }
    } catch (error) {
      console.error('The feed has failed:', error);
    }
    ended = true;
    for (const response of subscribers) response.end();
    subscribers.clear();
  }
  const relaying = relay();

  return {
    subscribe(response) {
      if (ended) return void response.writeHead(503).end();
      response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
      subscribers.add(response);
      response.on('close', () => subscribers.delete(response));
    },
    async [Symbol.asyncDispose]() {
      await receiver.stop();
      await relaying;
    },
  };
}
