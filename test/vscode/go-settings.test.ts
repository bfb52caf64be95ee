import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, test } from 'vitest';
import { runCases } from '../../src/index.ts';
import { setupFrom } from '../../src/vscode/go-settings.ts';
import { folder, goModule, tempDir, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const setupOf = (settings, cwd = '/w') =>
  setupFrom((name) => settings[name], cwd, { PATH: '/bin', USER: 'u', ELECTRON_RUN_AS_NODE: '1' });
const variable = (name) => `$\{${name}}`;

test.each([
  [{}, []],
  [{ buildTags: 'a,b', testFlags: ['-race', '-args', 'x'] }, ['-tags=a,b', '-race', '-args', 'x']],
  [{ buildTags: 'a', testTags: 'b', testFlags: null, buildFlags: ['-mod=vendor'] }, ['-tags=b', '-mod=vendor']],
  [{ buildTags: 'a', testTags: '', testFlags: [], buildFlags: ['-mod=vendor'] }, []],
  [{ testFlags: [`-coverprofile=${variable('workspaceFolder')}/c.out`] }, ['-coverprofile=/w/c.out']],
])('%j gives the flags %j', (settings, flags) => {
  expect(setupOf(settings).goFlags).toEqual(flags);
});

test('variables come from the editor, the tools, the file and the tests, in that order', () => {
  const root = tempDir();
  folder(root).write({ '.env': '\ufeff# comment\r\nB=file\r\nexport C="file"\r\n' });
  const settings = {
    toolsEnvVars: { A: 'tools', B: 'tools' },
    testEnvFile: `${variable('workspaceFolder')}/.env`,
    testEnvVars: { C: 3, D: variable('env:USER') },
    goroot: path.resolve('/sdk'),
  };
  const PATH = [path.resolve('/sdk/bin'), '/bin'].join(path.delimiter);
  expect(setupOf(settings, root).env).toEqual({ PATH, USER: 'u', A: 'tools', B: 'file', C: '3', D: 'u' });
});

test('the file of variables is read as the Go extension reads it, and may be missing', () => {
  const root = tempDir();
  const lines = [
    'URL=http://host/#top',
    `DSN="${variable('USER')}@${variable('URL')}\\nnext"`,
    `KEPT=\\${variable('USER')}`,
    `OTHER=${variable('USER')}${variable('A:-b')}`,
    'EMPTY=',
    'a.b-c = 1',
    'DATA=~/data',
  ];
  folder(root).write({ '.env': lines.join('\n') });
  expect(setupOf({ testEnvFile: '.env' }, root).env).toMatchObject({
    URL: 'http://host/#top',
    DSN: 'u@http://host/#top\nnext',
    KEPT: variable('USER'),
    OTHER: `${variable('USER')}${variable('A:-b')}`,
    EMPTY: '',
    'a.b-c': '1',
    DATA: `${os.homedir()}/data`,
  });
  expect(setupOf({ testEnvFile: 'missing.env' }, root).env).toEqual({ PATH: '/bin', USER: 'u' });
});

test('an alternate tool runs in place of go, whatever its name', async () => {
  const [tools, module] = [tempDir(), goModule({ 'a_test.go': testFile('func TestA(t *testing.T) {}') })];
  fs.writeFileSync(`${tools}/wrapped`, `#!/bin/sh\necho "$1" >>'${tools}/calls'\nexec go "$@"\n`, { mode: 0o755 });
  const inherited = { ...testEnv, PATH: `${testEnv.PATH}${path.delimiter}${tools}` };
  const runWith = (go) =>
    runCases(
      [{ dir: module.root, name: 'TestA' }],
      setupFrom((name) => ({ alternateTools: { go } })[name], module.root, inherited),
    );
  for (const go of ['wrapped', `${tools}/wrapped`]) {
    fs.rmSync(`${tools}/calls`, { force: true });
    expect((await runWith(go)).status).toBe(0);
    expect(fs.readFileSync(`${tools}/calls`, 'utf8')).toMatch(/^env$.*^test$/ms);
  }
  await expect(runWith('go0.1')).rejects.toThrow(/go0.1 was not found.*go.alternateTools/);
});

test('flags that are no list are a mistake', () => {
  expect(() => setupOf({ testFlags: '-race' })).toThrow(/go.testFlags.*is not a list/);
});
