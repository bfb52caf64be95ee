import fs from 'node:fs';
import { expect, test } from 'vitest';
import { loadSettings } from '../../src/settings/load.ts';
import { folder, tempDir } from '../support/repo.ts';

const TEXT = `// Our settings.
{
  "$schema": "./node_modules/affected-tests/schema.json",
  "flags": ["-race",], "strict": true,
  "ignore": ["café/**", "a//b/*"], /* not Go */
  "always": ["./e2e", { "package": "./api", "test": "TestSmoke" }],
  "inputs": { "db/**": "./store", "*.proto": ["./a", "./b"] },
}
`;

function load(bytes) {
  const dir = folder(tempDir());
  dir.write({ '.affected-tests.json': bytes });
  return loadSettings(dir.root);
}

test.each([
  ['UTF-8', TEXT],
  ['UTF-8 with a mark and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
  ['lines that end in CR', TEXT.replaceAll('\n', '\r')],
  ['UTF-16LE', Buffer.from(TEXT, 'utf16le')],
  ['UTF-16LE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(TEXT, 'utf16le').swap16()],
  ['UTF-16BE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
])('reads %s', (_, bytes) => {
  expect(load(bytes)).toEqual({
    flags: ['-race'],
    ignore: ['café/**', 'a//b/*'],
    always: [{ package: './e2e' }, { package: './api', test: 'TestSmoke' }],
    inputs: { 'db/**': ['./store'], '*.proto': ['./a', './b'] },
    strict: true,
    record: false,
    retries: 0,
    split: false,
    allowUntested: [],
  });
});

test('no file, an empty one and one of comments mean no settings', () => {
  const none = {
    flags: [],
    ignore: [],
    always: [],
    inputs: {},
    strict: false,
    record: false,
    retries: 0,
    split: false,
    allowUntested: [],
  };
  expect([loadSettings(tempDir()), load(''), load('// later\n')]).toEqual([none, none, none]);
});

test('a glob in a legacy code page is an error, not a glob that matches nothing', () => {
  expect(() => load(Buffer.from(TEXT, 'latin1'))).toThrow(/:5: .*Save the file as UTF-8/);
});

test('a file that cannot be read is an error', () => {
  const dir = folder(tempDir());
  fs.mkdirSync(dir.at('.affected-tests.json'));
  expect(() => loadSettings(dir.root)).toThrow(/Cannot read .*EISDIR/);
});
