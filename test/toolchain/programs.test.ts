import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { runAt } from '../../src/index.ts';
import { findDelve, withGoOnPath } from '../../src/toolchain/programs.ts';
import { folder, goModule, tempDir, testEnv } from '../support/repo.ts';

function homeWith(...programs) {
  const home = folder(tempDir());
  for (const name of programs) {
    home.write({ [name]: '#!/bin/sh\n' });
    fs.chmodSync(home.at(name), 0o755);
  }
  return home;
}

describe.skipIf(process.platform === 'win32')('finding programs', () => {
  test('Delve is taken from the first place that has it', () => {
    const places = ['path', 'gobin', 'second/bin', 'goroot/bin', 'go/bin'].map((dir) => `${dir}/dlv`);
    const home = homeWith(...places);
    home.write({ 'first/bin/dlv': 'not a program', settings: `GOBIN=${home.at('gobin')}\nGOROOT=/overruled\n` });
    const GOPATH = `${home.at('first')}:${home.at('second')}`;
    const env = {
      HOME: home.root,
      PATH: home.at('path'),
      GOENV: home.at('settings'),
      GOPATH,
      GOROOT: home.at('goroot'),
    };
    for (const place of places) {
      expect(findDelve(env)).toBe(home.at(place));
      home.remove(place);
    }
  });

  test('what `go env -w` wrote is followed', () => {
    const home = homeWith('tools/dlv');
    // The process that Go starts for its telemetry would write to the folder while it is being removed.
    const env = { PATH: testEnv.PATH, HOME: home.root, GO_TELEMETRY_CHILD: '2' };
    execFileSync('go', ['env', '-w', `GOBIN=${home.at('tools')}`], { env });
    expect(findDelve({ HOME: home.root })).toBe(home.at('tools/dlv'));
  });

  test('a missing Delve gets the command that installs it', () => {
    const env = { HOME: homeWith('go/bin/dlv').root, AFFECTED_TESTS_PATH: '' };
    expect(() => findDelve(env)).toThrow(/not found.*go install github.com\/go-delve/);
  });

  test('PATH is left alone when it has Go, and otherwise only grows at its end', () => {
    const home = homeWith('path/go', 'gobin/go');
    const env = { PATH: home.at('path'), GOBIN: home.at('gobin') };
    expect(withGoOnPath(env)).toBe(env);
    expect(withGoOnPath({ ...env, PATH: '/nowhere' }).PATH).toBe(`/nowhere:${home.at('gobin')}`);
  });

  test('a Go that is not on PATH runs the tests, which find it too', async () => {
    const module = goModule({
      'a_test.go': `package m\n\nimport (\n\t"os/exec"\n\t"testing"\n)\n
func TestGo(t *testing.T) {\n\tif err := exec.Command("go", "version").Run(); err != nil {\n\t\tt.Fatal(err)\n\t}\n}\n`,
    });
    const GOBIN = path.join(module.run('go', 'env', 'GOROOT'), 'bin');
    const env = { ...testEnv, PATH: tempDir(), GOBIN, CGO_ENABLED: '0' };
    const { results } = await runAt({ file: 'a_test.go', line: 8 }, { cwd: module.root, env });
    expect(results.packages[0].cases).toMatchObject([{ name: 'TestGo', verdict: 'pass' }]);
  });
});
