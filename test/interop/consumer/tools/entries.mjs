// Prints the exports that differ between `import` and `require`, and whether Arrow takes our batches.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const differing = [];
for (const entry of Object.keys(require('gpudb-connector/package.json').exports)) {
  if (entry === './package.json') continue;
  const name = `gpudb-connector${entry.slice(1)}`;
  const [imported, required] = [await import(name), require(name)];
  for (const key of Object.keys({ ...imported, ...required }))
    if (imported[key] !== required[key]) differing.push(`${entry} ${key}`);
}

const batch = { length: 1, columns: { id: Int32Array.of(1) }, nulls: {}, types: { id: 'int' } };
const arrowRows = [];
for (const load of [(name) => import(name), require]) {
  const [{ Table }, { toArrow }] = [
    await load('apache-arrow'),
    await load('gpudb-connector/arrow'),
  ];
  arrowRows.push(new Table(toArrow(batch)).numRows);
}
console.log(JSON.stringify({ differing, arrowRows }));
