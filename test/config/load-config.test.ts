import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { resolveConfig } from '../../src/config/config.js';
import { loadConfig } from '../../src/config/load-config.js';
import { scratchFolder } from '../support/child.js';
import { sharedFile } from '../support/shared-data.js';

const load = (content) =>
  loadConfig(join(scratchFolder({ 'a.properties': content }), 'a.properties'));
afterEach(() => vi.unstubAllEnvs());

describe('public property files', () => {
  test('gives the 27 pairs that Java does', (context) => {
    const pairs = Object.entries(loadConfig(sharedFile(context, 'properties/test-all.properties')));
    const printed = pairs
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([key, value]) => `${key} => '${value}'`);
    const java = readFileSync(
      sharedFile(context, 'properties/test-all-java-console-output'),
      'utf8',
    );
    expect(pairs).toHaveLength(27);
    expect(printed.join('\n')).toBe(java.replaceAll('\r\n', '\n').trimEnd());
  });

  test('handles a BOM, repeated keys and a bad escape', (context) => {
    const open = (name) => loadConfig(sharedFile(context, `properties/${name}-test.properties`));
    expect(open('bom')).toEqual({ hello: 'world' });
    expect(open('collisions')).toEqual({ hello: 'hello2', world: 'world3' });
    expect(() => open('malformed-unicode')).toThrow(/line 1\b/);
  });
});

describe('loadConfig', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  test.each([
    ['escaped colons', 'u=http\\://h\\:9191', { u: 'http://h:9191' }],
    ['separators in a value', 'p=a=b#c', { p: 'a=b#c' }],
    ['continuation lines', 'a=1\\\n  2\nb=3\\\r\n  4\r\n', { a: '12', b: '34' }],
    ['a Unicode escape', 'a=\\u00E9cole', { a: 'école' }],
    ['UTF-8 with a BOM', '\ufeffa=école', { a: 'école' }],
    ['Latin-1', Buffer.from('a=école', 'latin1'), { a: 'école' }],
    ['Windows-1252', Buffer.from('a=5\x80', 'latin1'), { a: '5€' }],
    ['another code page in a comment', Buffer.from('#\xef\xe0\xf0\xee\na=1', 'latin1'), { a: '1' }],
    ['UTF-16LE', utf16('\ufeffa=école'), { a: 'école' }],
    ['UTF-16BE', utf16('\ufeffa=école').swap16(), { a: 'école' }],
    ['UTF-16 without a BOM', utf16('a=école'), { a: 'école' }],
    [
      'a trailing space',
      'gpudb.port = 9191 \ngpudb.password=x ',
      { 'gpudb.port': '9191', 'gpudb.password': 'x ' },
    ],
  ])('reads %s', (_, content, expected) => {
    expect(load(content)).toEqual(expected);
  });

  test('names the line of a bad escape, and not its value', () => {
    const attempt = () => load('# c:\\users\na=\\\\user\ngpudb.password=hunter\\u12\n');
    expect(attempt).toThrow(/line 3\b/);
    expect(attempt).not.toThrow(/hunter/);
  });

  test('refuses a value in Windows-1251 by its line, and does not show it', () => {
    const attempt = () => load(Buffer.from('a=1\nb=\xef\xe0\xf0\xee\xeb\xfc', 'latin1'));
    expect(attempt).toThrow(/line 2: [ -~]*Save the file as UTF-8/);
  });

  test('names a missing file', () => {
    expect(() => loadConfig('absent.properties')).toThrow(/Cannot read .*absent.properties/);
  });

  test('suggests the nearest key', () => {
    expect(() => load('gpudb.insert.szie=5')).toThrow('Did you mean gpudb.insert.size?');
  });

  test.each([
    'gpudb.threads=0',
    'gpudb.port=99999',
    'gpudb.read.size=1.5',
    'gpudb.multihead=maybe',
  ])('refuses %s', (line) => {
    expect(() => load(line)).toThrow(`${line.split('=')[0]} must be`);
  });

  test('lets the environment override the file, aliases too', () => {
    vi.stubEnv('GPUDB_INSERT_SIZE', '7');
    vi.stubEnv('GPUDB_PORT', '1234');
    vi.stubEnv('GPUDB_HOST', 'localhost');
    const config = resolveConfig(
      load('gpudb.url=http://a\ngpudb.insert.size=5\ngpudb.port.query=1'),
    );
    expect(config).toMatchObject({ insertSize: 7, urls: ['http://localhost:1234'] });
  });

  test("ignores Kubernetes's service variables", () => {
    vi.stubEnv('GPUDB_PORT', 'tcp://192.0.2.1:9191');
    vi.stubEnv('GPUDB_SERVICE_HOST', '192.0.2.1');
    expect(load('gpudb.port=1')).toEqual({ 'gpudb.port': '1' });
  });
});

describe('resolveConfig', () => {
  test('fills in the defaults', () => {
    expect(resolveConfig({ 'gpudb.host': '::1', other: 'kept' })).toMatchObject({
      urls: ['http://[::1]:9191'],
      threads: 4,
      insertSize: 10_000,
      readSize: 10_000,
      timeoutMs: 60_000,
    });
  });

  test('keeps path prefixes, and moves credentials out of a URL', () => {
    expect(resolveConfig('https://ada:p%40ss@a:8082/gpudb-0/, https://b')).toMatchObject({
      urls: ['https://a:8082/gpudb-0', 'https://b'],
      authorization: `Basic ${btoa('ada:p@ss')}`,
    });
  });

  test.each([
    [{}, /gpudb.host or gpudb.url/],
    [{ 'gpudb.host': 'http://a' }, /set gpudb.url/],
    [{ 'gpudb.host': 'a:9191' }, /set gpudb.url/],
    [{ 'gpudb.url': 'a:9191' }, /full URL/],
    [{ 'gpudb.host': 'a', 'gpudb.port': 1, 'gpudb.port.query': 2 }, /differ/],
    [{ 'gpudb.host': 'a', 'gpudb.password': 'x' }, /without gpudb.username/],
    [{ 'gpudb.url': 'https://a,http://b', 'gpudb.oauth.token': 't' }, /in clear/],
  ])('refuses %j', (settings, message) => {
    expect(() => resolveConfig(settings)).toThrow(message);
  });
});

test.each([
  ['example.properties', 'loadConfig(path)'],
  [{ host: 'localhost' }, 'do not start with gpudb.'],
])('%j in place of settings is told what to pass', (settings, advice) => {
  expect(() => resolveConfig(settings)).toThrow(advice);
});
