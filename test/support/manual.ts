import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './child.js';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

/** A block of code, and the block of text after it if the sentence between ends in "prints:". */
const SNIPPET = /^```(ts|js)\n([^]*?)^```\n(?:\n.*prints:\n\n```text\n([^]*?)^```)?/gm;

/** The TypeScript and JavaScript examples of a page, in order. */
export function snippetsOf(page) {
  const text = textOf(page);
  return [...text.matchAll(SNIPPET)].map(({ 1: language, 2: code, 3: output, index }) => {
    const line = text.slice(0, index).split('\n').length;
    const file = /^\/\/ ([\w.-]+\.[tj]s)\n/.exec(code)?.[1] ?? `line-${line}.${language}`;
    return { file, line, code, output, needs: /^\/\/ Needs (.+)/.exec(code)?.[1] };
  });
}
