import path from 'node:path';
import { expect, test } from 'vitest';
import { setupFrom } from '../../src/vscode/go-settings.ts';
import { folder, tempDir } from '../support/repo.ts';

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

test.each([
  [{ testFlags: '-race' }, /go.testFlags.*is not a list/],
  [{ testEnvFile: 'missing.env' }, /missing.env cannot be read. Correct the setting go.testEnvFile/],
])('%j is a mistake', (settings, message) => {
  expect(() => setupOf(settings)).toThrow(message);
});
