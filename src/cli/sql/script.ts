import { constants } from 'node:buffer';
import { usableHeapBytes } from '../../dataset/heap-size.js';
import { GPUdbError } from '../../errors.js';
import { rereadableFile } from '../../files/text/rereadable-file.js';
import { countLineEnds, readText } from '../../files/text/text.js';
import { splitStatements } from '../../query/sql-text.js';
import { ScratchFolder } from '../../util/scratch-folder.js';

const LEADING_COMMENTS = /^(?:\s+|--.*|\/\*[^]*?\*\/)*/;

export interface Statement {
  readonly text: string;
  /** The line of its first word, from 1. */
  readonly line: number;
}

/** The statements of a file, or of standard input if `path` is `-`. */
export async function readScript(
  path: string,
  encoding: string | undefined,
  signal: AbortSignal,
): Promise<Statement[]> {
  using scratch = new ScratchFolder();
  const file = await rereadableFile(path, { encoding, signal }, scratch);
  const maxLength = Math.min(constants.MAX_STRING_LENGTH, Math.floor(usableHeapBytes() / 4));
  let script = '';
  let isGuessed = false;
  for await (const text of readText(file, { signal, onGuess: () => (isGuessed = true) })) {
    if (script.length + text.length > maxLength)
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        `${file.name} has more than ${maxLength} characters, and a script is held in memory. Split it, or put its rows in a file for the load command.`,
      );
    script += text;
  }
  // A wrong guess would store wrong text, or match the wrong rows, with no way back.
  if (isGuessed) {
    throw new GPUdbError(
      'AMBIGUOUS_FILE',
      `${file.name} is not UTF-8. Name its encoding, as in --encoding windows-1252, or save it as UTF-8.`,
    );
  }
  return statementsOf(script, file.name);
}

/** Splits a script. An open quote or comment is found here, before any of it runs. */
export function statementsOf(script: string, name: string): Statement[] {
  const texts = splitStatements(script);
  if (texts.length === 0) throw new GPUdbError('INVALID_ARGUMENT', `${name} has no statement.`);

  let [line, counted, end] = [1, 0, 0];
  return texts.map((text) => {
    const start = script.indexOf(text, end);
    line += countLineEnds(script.slice(counted, start));
    [counted, end] = [start, start + text.length];
    return { text, line: line + countLineEnds(LEADING_COMMENTS.exec(text)![0]) };
  });
}
