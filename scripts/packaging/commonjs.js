import { copyFileSync, rmSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

export const DIST = fileURLToPath(new URL('../../dist', import.meta.url));
const OUTPUT = join(DIST, 'cjs');

/** ES modules that every program needs. Jest cannot `require` one, so they are compiled in. */
const INLINED = ['p-limit', 'yocto-queue'];
/** ES modules that load on first use, and so can stay behind an `import()`. */
const IMPORTED = ['string-width', '@platformatic/kafka'];

/** An `import()` of a package, by its name or a variable. That of a job's file is neither. */
const PACKAGE_IMPORT = /\bimport\((?:\s|\/\*.*?\*\/)*("[^"]+"|\w+)\s*\)/g;
const EXPORT_GETTER =
  /^Object\.defineProperty\(exports, ['"](\w+)['"], \{[^{}]+\{\s+return ([\w$]+);\s+\}\s+\}\);/gm;

/** Jest has no `import()`, so a package that loads on first use does so by `require`. */
const lazyRequire = {
  name: 'lazy-require',
  renderChunk: (code) =>
    code.replace(PACKAGE_IMPORT, (call, name) =>
      IMPORTED.includes(name.slice(1, -1))
        ? call
        : `Promise.resolve().then(() => require(${name})).then((m) => ({ default: m, ...m }))`,
    ),
};

/** Spares each call between chunks a getter, which only an export that changes needs. */
const plainExports = {
  name: 'plain-exports',
  renderChunk: (code) =>
    code.replace(EXPORT_GETTER, (getter, name, local) =>
      code.includes(`\nlet ${local}`) ? getter : `exports.${name} = ${local};`,
    ),
};

/** A module finds other files from its own place in dist/, whichever chunk it lands in. */
const ownUrl = {
  name: 'own-url',
  transform: {
    filter: { code: 'import.meta.url' },
    handler(code, id) {
      const path = JSON.stringify(relative(OUTPUT, id).replaceAll('\\', '/'));
      const url = `new URL(${path}, require('node:url').pathToFileURL(__filename)).href`;
      return code.replaceAll('import.meta.url', url);
    },
  },
};

/**
 * Joins the modules in dist/ into a few CommonJS files, since hundreds are slow to load.
 * Returns the chunk of each module that is named, such as `local/index`.
 */
export async function buildCommonJs(modules) {
  const nameOf = (module) => module.replace(/\/index$/, '').replaceAll('/', '-');
  rmSync(OUTPUT, { recursive: true, force: true });
  const { output } = await build({
    input: Object.fromEntries(
      modules.map((module) => [nameOf(module), join(DIST, `${module}.js`)]),
    ),
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id) && !INLINED.includes(id),
    plugins: [ownUrl, lazyRequire, plainExports],
    output: {
      dir: OUTPUT,
      format: 'cjs',
      strict: true,
      entryFileNames: '[name].cjs',
      chunkFileNames: '[name]-[hash].cjs',
      // Error messages and packed rows use the names of classes.
      keepNames: true,
      comments: false,
    },
  });
  for (const name of INLINED)
    copyFileSync(join(DIST, '../node_modules', name, 'license'), join(OUTPUT, `${name}.license`));
  const entries = output.filter((chunk) => chunk.isEntry);
  return new Map(
    modules.map((module) => [module, entries.find(({ name }) => name === nameOf(module))]),
  );
}
