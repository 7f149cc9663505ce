import { earliest, figuresOf, linesOf } from '../../examples/logs/study.js';
import { answerRuns } from '../protocol.js';

const files = { log: process.argv[2]!, dictionary: process.argv[3] };

answerRuns(async () => {
  const lines = linesOf(files).cache();
  const figures = await figuresOf(lines, files).collect();
  const listed = [...(await earliest(lines, true)), ...(await earliest(lines, false))];
  return figures.reduce(
    (sum, [, value]) => sum + (typeof value === 'number' ? value : 0),
    listed.length,
  );
});
