import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// A folder imports only from the files at the top of src/ and the folders before it.
const layers = [
  'util',
  'config',
  'records',
  'wire',
  'avro',
  'client',
  'dataset',
  'stream',
  'table',
  'paging',
  'query',
  'reader',
  'writer',
  'receiver',
  'database',
  'duckdb',
  'dataset-sql',
  'files',
  'arrow',
  'kysely',
  'kafka',
  'jobs',
  'local',
  'cli',
];
const gpudbLayers = ['config', 'records', 'wire', 'client'];

const layerRules = layers.map((layer, position) => {
  const banned = layers.slice(position + 1);
  if (layer === 'dataset') banned.push(...gpudbLayers);
  const regex = `^(\\.\\./)+(${[...banned.map((name) => `${name}/`), 'index\\.js'].join('|')})`;
  const message = `src/${layer} may not depend on this. See docs/architecture.md.`;
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
});

export default defineConfig(
  { ignores: ['dist', 'build', '.venv'] },
  { languageOptions: { globals: globals.node } },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['{src,examples,bench,soak,scripts}/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: false, allowDefaultCaseForExhaustiveSwitch: false },
      ],
    },
  },
  {
    // These switch over `typeof` and over DuckDB's types, where a default means any other value.
    files: ['src/dataset/keys.ts', 'src/dataset-sql/result-rows.ts'],
    rules: {
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  // A `using` declaration does its work at the end of the block, and needs a name all the same.
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreUsingDeclarations: true }] } },
  { files: ['src/**'], ignores: ['src/cli/**'], rules: { 'no-console': 'error' } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  layerRules,
);
