// Calls the API as its users would, over HTTP alone, and checks every answer.
import assert from 'node:assert/strict';
import { EventSourceParserStream } from 'eventsource-parser/stream';

/** Past 2^53, where a JSON number would lose digits. */
const FIRST_ID = 2n ** 60n;

/** Later notes are newer, and their embeddings lie further along one line. */
const NOTES = Array.from({ length: 25 }, (_, index) => ({
  id: String(FIRST_ID + BigInt(index)),
  author: index % 5 === 0 ? 'Grace' : 'Ada',
  body: index === 7 ? "Lunch with O'Brien" : `Note number ${index}`,
  postedAt: new Date(Date.UTC(2024, 0, 1 + index)).toISOString(),
  embedding: [index, 1, 0],
}));

export async function tour(url: string): Promise<void> {
  async function call(status: number, route: string, body?: unknown): Promise<unknown> {
    const [method, path] = route.split(' ');
    const response = await fetch(url + path, { method, body: JSON.stringify(body) });
    const text = await response.text();
    assert.equal(response.status, status, `${route} answered ${response.status}: ${text}`);
    return text === '' ? undefined : JSON.parse(text);
  }
  const search = (text: string): Promise<unknown> =>
    call(200, `GET /search?text=${encodeURIComponent(text)}`);
  const report = (step: string, outcome: string): void =>
    console.log(`  ${step.padEnd(16)}${outcome}`);

  const feed = await fetch(`${url}/feed`);
  const first = NOTES[0]!;
  const path = `/notes/${first.id}`;

  for (const note of NOTES) assert.deepEqual(await call(201, 'POST /notes', note), note);
  report('create', `${NOTES.length} notes, 201 each`);

  await call(409, 'POST /notes', { ...first, body: 'The same id again' });
  report('duplicate key', '409');

  const invalid = await call(400, 'POST /notes', { ...first, postedAt: 'yesterday' });
  await call(400, 'GET /notes/first');
  report('bad input', `400 ${JSON.stringify(invalid)}`);

  assert.deepEqual(await call(200, `GET ${path}`), first);
  report('get', JSON.stringify(first));

  assert.deepEqual(await call(200, 'GET /notes'), NOTES.toReversed().slice(0, 20));
  report('newest 20', 'in order, newest first');

  await call(204, `PATCH ${path}`, { body: 'Edited' });
  assert.deepEqual(await call(200, `GET ${path}`), { ...first, body: 'Edited' });
  report('update', 'the body changed, and nothing else did');

  assert.deepEqual(await search("O'Brien"), [{ author: 'Ada', body: "Lunch with O'Brien" }]);
  assert.deepEqual(await search("' OR '1' = '1"), []);
  report('search', "O'Brien finds one note, and ' OR '1' = '1 finds none");

  const authors = await call(200, 'GET /authors');
  assert.deepEqual(authors, [
    { author: 'Ada', notes: 20 },
    { author: 'Grace', notes: 5 },
  ]);
  report('count by group', JSON.stringify(authors));

  const nearest = [1, 2, 3].map((distance) => ({ row: NOTES[distance], distance }));
  assert.deepEqual(await call(200, `GET ${path}/similar`), nearest);
  report('nearest', 'the next three notes, at distances 1, 2 and 3');

  await call(204, `DELETE ${path}`);
  await call(404, `GET ${path}`);
  await call(404, `DELETE ${path}`);
  report('delete', '204, and then 404');

  // Notes that went to different workers may arrive in any order.
  assert.deepEqual(new Set(await readEvents(feed, NOTES.length)), new Set(NOTES));
  report('live feed', `all ${NOTES.length} notes arrived`);
}

async function readEvents(response: Response, count: number): Promise<unknown[]> {
  const events = response
    .body!.pipeThrough(new TextDecoderStream())
    .pipeThrough(new EventSourceParserStream());
  const received: unknown[] = [];
  for await (const { data } of events) {
    if (received.push(JSON.parse(data)) === count) break;
  }
  return received;
}
