import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { SETTING_KEYS } from '../src/config/setting-keys.js';
import { bin, ROOT, run, typeScriptProject } from './support/child.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

test("every example compiles, and the README's runs", async () => {
  const examples = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/```ts\n([^]*?)```/g)].map(([, code], index) => [
      `${page.replace(/\W/g, '_')}${index}.ts`,
      code,
    ]),
  );
  const cwd = typeScriptProject(
    { lib: ['es2023', 'esnext.disposable'] },
    Object.fromEntries(examples),
  );
  expect(await run(bin('tsc'), [], { cwd })).toMatchObject({ code: 0, stdout: '' });
  expect(await run(process.execPath, ['README_md0.js'], { cwd })).toMatchObject({
    code: 0,
    stdout: 'read Maryam\nreceived Ada\n',
  });
});

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const broken = [...textOf(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, file, anchor]) => {
      if (file.startsWith('https:')) return false;
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(join(ROOT, target))) return true;
      return (
        anchor && !new RegExp(`^#+ ${anchor.replaceAll('-', '[ -]')}$`, 'im').test(textOf(target))
      );
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('every setting is documented', () => {
  expect(SETTING_KEYS.filter((key) => !textOf('docs/settings.md').includes(`\`${key}\``))).toEqual(
    [],
  );
});
