// The `load` command, run in this process so that its peak memory is ours.
import { ROOT } from '../child.js';
import { answerRuns } from '../protocol.js';

const [file, url] = process.argv.slice(2) as [string, string];

answerRuns(async () => {
  const { log, error } = console;
  let said = '';
  console.log = console.error = (text: string) => (said += text);
  process.argv.splice(2, Infinity, 'load', file, '--url', url, '--table', `t${process.pid}`);
  await import(`${ROOT}dist/cli/main.js`);
  Object.assign(console, { log, error });
  const loaded = /Loaded ([\d,]+)/.exec(said)?.[1];
  if (loaded === undefined) throw new Error(said);
  return Number(loaded.replaceAll(',', ''));
});
