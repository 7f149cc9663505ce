import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { SETTING_KEYS } from '../../src/config/setting-keys.js';

const FILE = resolve('src/config/program.ts');
const PROGRAM = `
import type { Settings } from './setting-keys.js';
type Released = Readonly<Record<string, string | number | boolean | undefined>>;
declare const released: Released;
declare const loaded: Record<string, string>;
declare const key: string;
export const accepted: Settings[] = [released, loaded, { 'app.name': 'shop', [key]: 1 }];
export const returned: Released = accepted[0]!;
export const value = accepted[0]![key];
export interface Extended extends Settings { 'app.name': string }
export const typed: Settings = { '' };`;

test('an editor completes the keys, and any record of plain values still compiles', () => {
  const readFile = (name) => (name === FILE ? PROGRAM : ts.sys.readFile(name));
  const editor = ts.createLanguageService({
    getCompilationSettings: () => ({ strict: true, module: ts.ModuleKind.NodeNext, types: [] }),
    getScriptFileNames: () => [FILE],
    getScriptVersion: () => '1',
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(readFile(name) ?? ''),
    getCurrentDirectory: process.cwd,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    fileExists: (name) => name === FILE || ts.sys.fileExists(name),
    readFile,
  });
  const { entries } = editor.getCompletionsAtPosition(FILE, PROGRAM.lastIndexOf("'"), {});
  expect(entries.map(({ name }) => name).sort()).toEqual(SETTING_KEYS.toSorted());
  const lastLine = PROGRAM.lastIndexOf('\n');
  const problems = editor.getSemanticDiagnostics(FILE).filter(({ start }) => start < lastLine);
  expect(problems.map(({ messageText }) => messageText)).toEqual([]);
});
