// Serves one table as a small HTTP API, and then tries each of its routes.
import { connect } from 'gpudb-connector';
import { Note } from './api/note.js';
import { startApi } from './api/server.js';
import { tour } from './api/tour.js';
import { readArguments, runExample, textSetting } from './harness.js';

const { positionals, values } = readArguments('api', 1);

await runExample(positionals[0] ?? values.config, async (settings) => {
  await using db = connect(settings);
  const notes = db.table(Note, textSetting(settings, 'api.table'));
  await notes.create({ replace: true });

  await using api = await startApi(db, notes);
  console.log(`The API is listening at ${api.url}.`);
  await tour(api.url);
  console.log('Checked: every route answered as it should.');
});
