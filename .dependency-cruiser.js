// The layout of src/, which `npm run lint` enforces. Type imports and dynamic imports count too.

/**
 * Within each of these folders, a part imports only from the parts before it. Parts that share an
 * entry may import each other, and `*` stands for the folder's files that are not named.
 */
const ORDERS = {
  src: [
    'errors.ts util/',
    'config/',
    'records/',
    'assumptions/',
    'wire/',
    'avro/',
    'client/',
    'dataset/',
    'stream/',
    'table/',
    'paging/',
    'query/',
    'reader/',
    'writer/',
    'receiver/',
    'database/',
    'duckdb/',
    'dataset-sql/',
    'files/',
    'arrow/',
    'kysely/',
    'kafka/',
    'jobs/',
    'local/',
    'cli/',
    'index.ts',
  ],
  'src/client': ['*', 'call/'],
  'src/receiver': ['shared/', 'subscription/', 'backfill/', '*'],
  'src/files': ['*', 'text/', 'cells/', 'datasets/', 'formats/', 'load/', 'export/', 'index.ts'],
  'src/jobs': ['*', 'spark/', 'run-job.ts', 'index.ts'],
  'src/local': [
    'refusal.ts http-error.ts sql-tokens.ts',
    'expression/',
    'rows/',
    'storage/',
    'state/',
    'operations/',
    'sql/',
    'endpoints/',
    'http/',
    '*',
  ],
  'src/local/sql': ['system/', '*', 'query/', 'partitions.ts refresh.ts', 'statements/'],
};

function orderRules([folder, order]) {
  const named = order.flatMap((entry) => entry.split(' ')).filter((part) => part !== '*');
  const anyOf = (parts) => `(?:${parts.join('|').replaceAll('.', '\\.')})`;
  const paths = order.map((entry) =>
    entry === '*'
      ? `^${folder}/(?!${anyOf(named)})[^/]+$`
      : `^${folder}/${anyOf(entry.split(' '))}`,
  );
  const upwards = order.slice(0, -1).map((entry, position) => ({
    name: `order-in-${folder}`,
    comment: `In ${folder}/, ${entry} imports only from the parts before it. See docs/architecture.md.`,
    from: { path: paths[position] },
    to: { path: paths.slice(position + 1) },
  }));
  const unplaced = {
    name: `unplaced-in-${folder}`,
    comment: `Give this part a place in the order of ${folder}/, in .dependency-cruiser.js.`,
    from: {},
    to: { path: `^${folder}/`, pathNot: paths },
  };
  return [...upwards, unplaced];
}

const rules = [
  ...Object.entries(ORDERS).flatMap(orderRules),
  {
    name: 'no-circles',
    comment: 'Move what these files share into a file that both can import.',
    from: {},
    to: { circular: true },
  },
  {
    name: 'datasets-know-no-server',
    comment: 'A dataset works on any source, so it imports nothing that is about GPUdb.',
    from: { path: '^src/dataset/' },
    to: { path: '^src/(?:config|records|assumptions|wire|client)/' },
  },
  {
    name: 'no-unresolved-imports',
    comment: 'The other rules cannot check an import whose file is not found.',
    from: {},
    to: { path: '^\\.', couldNotResolve: true },
  },
];

export default {
  forbidden: rules.map((rule) => ({ ...rule, severity: 'error' })),
  options: { tsPreCompilationDeps: true, exclude: 'node_modules' },
};
