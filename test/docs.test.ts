import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { SETTING_KEYS } from '../src/config/setting-keys.js';
import { ROOT } from './support/child.js';
import { PAGES, textOf } from './support/manual.js';

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const broken = [...textOf(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, file, anchor]) => {
      if (file.startsWith('https:')) return false;
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(join(ROOT, target))) return true;
      return anchor && !anchorsOf(target).includes(anchor);
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('every setting is documented', () => {
  expect(SETTING_KEYS.filter((key) => !textOf('docs/settings.md').includes(`\`${key}\``))).toEqual(
    [],
  );
});

test('the README lists every page', () => {
  const unlisted = PAGES.slice(1).filter((page) => !textOf('README.md').includes(`](${page})`));
  expect(unlisted).toEqual([]);
});
