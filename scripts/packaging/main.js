// Turns the compiler's output into the package. `npm run build` runs it after tsc.
//
//   dist/**      ES modules, one for each source file, from which a bundler takes what it needs
//   dist/cjs     the same code as CommonJS, in a few files: the one copy that Node runs
//   dist/types   the declarations of that copy
//   dist/import  what `import` reaches in Node: ES modules and declarations that re-export it
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildCommonJs, DIST } from './commonjs.js';

const manifest = JSON.parse(readFileSync(join(DIST, '../package.json'), 'utf8'));
/** The folder of each entry point, such as `.` and `./local`. */
const ENTRIES = Object.values(manifest.exports).flatMap((entry) =>
  entry.import ? [posix.dirname(entry.import.module.replace('/dist', ''))] : [],
);
const COMMAND = 'cli/main';
/** Files that are started by their path. They must run the copy that a job imports. */
const PROGRAMS = ['jobs/thread-entry', 'jobs/spark/executor'];
const SOCKET_THREAD_MODULE = 'receiver/subscription/socket-thread.js';
/** These name a peer's classes, whose types differ between its `import` and its `require`. */
const TYPED_BY_PEER = ['./arrow', './kysely'];

const read = (file) => readFileSync(join(DIST, file), 'utf8');
const moduleOf = (entry) => posix.join(entry, 'index');
const declarationsIn = (folder) =>
  readdirSync(join(DIST, folder), { recursive: true }).filter((file) => file.endsWith('.d.ts'));

function write(file, text) {
  mkdirSync(dirname(join(DIST, file)), { recursive: true });
  writeFileSync(join(DIST, file), text);
}

/** An ES module that stands for a CommonJS file. */
function writeWrapper(file, { fileName, exports }) {
  const target = posix.relative(posix.dirname(file), `cjs/${fileName}`);
  const clause = exports.length > 0 ? `export { ${exports.join(', ')} } from` : 'import';
  write(file, `${clause} '${target}';\n`);
}

function writeCommonJsTypes() {
  write('types/package.json', '{ "type": "commonjs" }\n');
  // tsc keeps an import that is there for its effect, and with it that package's global types.
  for (const file of declarationsIn('types'))
    write(`types/${file}`, read(`types/${file}`).replace(/^import ['"].*\n/gm, ''));
}

function writeImportTypes(entry) {
  const folder = posix.join('import', entry);
  if (!TYPED_BY_PEER.includes(entry)) {
    const target = posix.relative(folder, `types/${moduleOf(entry)}.js`);
    return write(`${folder}/index.d.ts`, `export * from '${target}';\n`);
  }
  for (const file of declarationsIn(`types/${entry}`))
    write(
      `${folder}/${file}`,
      read(`types/${entry}/${file}`).replace(/(?<=['"])\.\.\//g, '../../types/'),
    );
}

/** A user's compiler may rewrite a function so that its text needs helpers, but it leaves a string alone. */
async function freezeSocketThread() {
  const { SOCKET_THREAD } = await import(pathToFileURL(join(DIST, SOCKET_THREAD_MODULE)).href);
  write(SOCKET_THREAD_MODULE, `export const SOCKET_THREAD = ${JSON.stringify(SOCKET_THREAD)};\n`);
}

await freezeSocketThread();
const chunks = await buildCommonJs([...ENTRIES.map(moduleOf), ...PROGRAMS, COMMAND]);
writeCommonJsTypes();
for (const entry of ENTRIES) {
  const file = `import/${moduleOf(entry)}.js`;
  // Arrow refuses a batch that its other copy made. This entry has no class or state of its own.
  if (entry === './arrow') write(file, "export * from '../../arrow/index.js';\n");
  else writeWrapper(file, chunks.get(moduleOf(entry)));
  writeImportTypes(entry);
}
for (const program of PROGRAMS) writeWrapper(`${program}.js`, chunks.get(program));
write(
  `${COMMAND}.js`,
  `#!/usr/bin/env node\nimport finished from '../cjs/${chunks.get(COMMAND).fileName}';\n\nawait finished;\n`,
);
