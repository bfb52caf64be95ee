import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { recordSuite, runAffected } from '../../src/index.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const moduleIn = (dir, more = '') => ({
  [path.join(dir, 'go.mod')]: `module example.com/${path.join('m', dir)}\n\ngo 1.21\n${more}`,
  [path.join(dir, 'a.go')]: 'package m\n',
  [path.join(dir, 'a_test.go')]: testFile('func TestA(t *testing.T) {}'),
});

/** Lets Go switch to go1.99.0 without a download. That is the installed Go, which only says that it is `version`. */
function withToolchain(version, bin = folder(tempDir())) {
  const go = `env -u GOTOOLCHAIN_INTERNAL_SWITCH_VERSION GOTOOLCHAIN=local '${bin.run('go', 'env', 'GOROOT')}/bin/go' "$@"`;
  bin.write({
    'go1.99.0': `#!/bin/sh\n[ "$1" = env ] || exec ${go}\n${go} | sed '/GOVERSION/s/go1[0-9.]*/${version}/'\n`,
  });
  fs.chmodSync(bin.at('go1.99.0'), 0o755);
  return { ...testEnv, PATH: `${testEnv.PATH}:${bin.root}`, GOTOOLCHAIN: 'path' };
}

describe.skipIf(process.platform === 'win32')('a module with a toolchain of its own', () => {
  const FILES = { ...moduleIn('.'), ...moduleIn('svc', '\ntoolchain go1.99.0\n') };

  test.each(['.', 'svc'])("is vetted with that version's analyzers, from %s", async (dir) => {
    const repo = goRepo(FILES);
    repo.write({ 'a.go': 'package m\n\nfunc f() {}\n', 'svc/a.go': 'package m\n\nfunc f() {}\n' });
    const { plan } = await runAffected({ cwd: repo.at(dir), env: withToolchain('go1.20.1'), dryRun: true });
    const vets = plan.checks.filter(({ args }) => args[0] === 'vet');
    // An empty list of analyzers stands for all of them.
    const hasSlog = ({ args }) => args.includes('-slog') || !args.includes('-printf');
    expect(Object.fromEntries(vets.map((vet) => [vet.dir, hasSlog(vet)]))).toEqual({ '.': true, svc: false });
  });

  test('is recorded again when that toolchain changes, and not when the current folder does', async () => {
    const repo = goRepo(FILES);
    const bin = folder(tempDir());
    const recorded = async (dir, version) => {
      const { selection } = await recordSuite({ cwd: repo.at(dir), env: withToolchain(version, bin) });
      return selection.packages.map((pkg) => pkg.dir);
    };
    expect(await recorded('.', 'go1.21.0')).toEqual(['.', 'svc']);
    expect(await recorded('svc', 'go1.21.0')).toEqual([]);
    expect(await recorded('.', 'go1.22.0')).toEqual(['svc']);
  });
});
