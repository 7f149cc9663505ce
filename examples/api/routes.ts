import { type Database, type DatabaseTable, sql } from 'gpudb-connector';
import { HttpError, type Reply } from './http.js';
import { Note } from './note.js';

export interface ApiRequest {
  /** The part of the path that `:id` stands for. */
  readonly id: string | undefined;
  readonly query: URLSearchParams;
  readonly json: () => Promise<unknown>;
}

export type Routes = Record<string, (request: ApiRequest) => Promise<Reply>>;

export function noteRoutes(db: Database, notes: DatabaseTable<Note>): Routes {
  const table = sql.id(notes.name);

  async function find(id: string | undefined): Promise<Note> {
    return (await notes.get(keyOf(id))) ?? notFound(id);
  }

  return {
    async 'POST /notes'({ json }) {
      const note = Note.fromJSON(await json());
      await notes.insert([note]);
      return { status: 201, body: note };
    },

    async 'GET /notes'() {
      return { body: await notes.read({ orderBy: { postedAt: 'desc' }, limit: 20 }).collect() };
    },

    async 'GET /notes/:id'({ id }) {
      return { body: await find(id) };
    },

    async 'PATCH /notes/:id'({ id, json }) {
      const changes = Note.fromJSON(await json(), { partial: true });
      if ('id' in changes) throw new HttpError(400, 'The id of a note cannot be changed.');
      if (Object.keys(changes).length === 0) throw new HttpError(400, 'Name a field to change.');
      if ((await notes.update(keyOf(id), changes)) === 0) notFound(id);
      return { status: 204 };
    },

    async 'DELETE /notes/:id'({ id }) {
      if ((await notes.delete(keyOf(id))) === 0) notFound(id);
      return { status: 204 };
    },

    async 'GET /notes/:id/similar'({ id }) {
      const note = await find(id);
      // The note is its own nearest neighbour, so ask for one more.
      const found = await notes.nearest('embedding', note.embedding, { limit: 4 });
      return { body: found.filter(({ row }) => row.id !== note.id).slice(0, 3) };
    },

    async 'GET /search'({ query }) {
      const text = query.get('text');
      if (!text) throw new HttpError(400, 'Say what to look for, as in /search?text=hello.');
      const statement = sql`
        SELECT author, body FROM ${table}
        WHERE POSITION(${text} IN body) > 0 ORDER BY posted_at DESC LIMIT 20`;
      return { body: await db.query(statement).collect() };
    },

    async 'GET /authors'() {
      const statement = sql`
        SELECT author, COUNT(*) AS notes FROM ${table}
        GROUP BY author ORDER BY notes DESC, author LIMIT 20`;
      return { body: await db.query(statement, [], { as: 'number' }).collect() };
    },
  };
}

/** Checks the id from a path as it would check one in a body. */
function keyOf(id: string | undefined): { id: bigint } {
  return { id: Note.fromJSON({ id }, { partial: true }).id! };
}

function notFound(id: string | undefined): never {
  throw new HttpError(404, `There is no note ${id}.`);
}
