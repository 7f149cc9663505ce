// Writes docs/compatibility.md from the table of assumptions. Run it with `npm run docs:compatibility`.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Assumption } from '../src/assumptions/assumption.js';
import { AREAS } from '../src/assumptions/assumptions.js';

const OUTCOMES: Record<Assumption['outcome'], string> = {
  workaround: 'A safe way round',
  error: 'An error',
  unnoticed: '**Only `check` notices.**',
};

const INTRODUCTION = `# Compatibility

\`\`\`sh
npx gpudb-connector check --url http://db.example.com:9191
\`\`\`

This page lists everything that the connector needs from a server. [\`check\`](operations.md#checking-a-server) tries each entry on yours, and reports it under the same name.

The connector reads the server's version, and sends only what that release accepts. "From" is the first release that has an entry, and "Without it" says what happens on an earlier one. The last column says what comes of a server that should have it and does not. The source of each entry is in [the table that this page is made from](../src/assumptions).
`;

export function compatibilityPage(): string {
  const cell = (text: string): string => text.replace(/[|*<]|(?<!\w)_|_(?!\w)/g, '\\$&');
  const sections = Object.entries(AREAS).map(([area, entries]) => {
    const rows = Object.entries<Assumption>(entries).map(
      ([name, { since, claim, without, outcome }]) =>
        `| ${[name, since, claim, without].map(cell).join(' | ')} | ${OUTCOMES[outcome]} |`,
    );
    const head = ['| Name | From | The server | Without it | If it is broken |', '|-|-|-|-|-|'];
    return [`## ${area}`, '', ...head, ...rows, ''].join('\n');
  });
  return [INTRODUCTION, ...sections].join('\n');
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(new URL('../docs/compatibility.md', import.meta.url), compatibilityPage());
