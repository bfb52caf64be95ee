import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { OLDEST, tooOld } from '../../src/support/versions.ts';
import { checkout, expectStatus, findProgram, run } from '../install/support.ts';
import { BIN, runCli } from './cli.ts';
import { folder, goRepo, tempDir, testEnv } from './repo.ts';

test.each([
  ['Go', 'go1.17.8', 'Go 1.17.8 is too old: 1.18 or later'],
  ['Go', 'go version go1.9 linux/amd64', 'Go 1.9 is too old'],
  ['git', 'git version 2.9.5.windows.1', 'git 2.9.5 is too old: 2.19 or later'],
  ['git', 'git version 1.99.0', 'git 1.99.0 is too old'],
  ['Node.js', '20.11.1', '20.12 or later'],
  ['Node.js', '21.6.0', '21.7 or later'],
])('%s %s is too old', (program, version, words) => {
  expect(tooOld(program, version)).toContain(words);
});

test.each([
  ['Go', 'go1.18'],
  ['Go', 'go1.100rc1'],
  ['Go', 'devel +abcdef'],
  ['git', 'git version 2.39.5 (Apple Git-154)'],
  ['git', 'git version 3.0.0'],
  ['Node.js', '22.0.0'],
])('%s %s will do', (program, version) => {
  expect(tooOld(program, version)).toBeUndefined();
});

test('the program refuses an old Node in one line', () => {
  const pretend = "data:text/javascript,Object.defineProperty(process.versions,'node',{value:'18.20.5'})";
  const { stderr } = expectStatus(run(process.execPath, ['--import', pretend, BIN, '--version'], {}), 2);
  expect(stderr).toMatch(/^affected-tests: Node.js 18.20.5 is too old: [^\n]+\n$/);
});

test.each([
  ['git', 'version) echo git version 2.14.2', 'git 2.14.2'],
  ['go', `env) echo '{"GOVERSION": "go1.17.8"}'`, 'Go 1.17.8'],
  ['go', 'env) echo {};; version) echo go version go1.15.11 linux/amd64', 'Go 1.15.11'],
])('the program refuses a %s that answers `%s`', (program, answers, name) => {
  const bin = folder(tempDir());
  bin.write({ [program]: `#!/bin/sh\ncase $1 in ${answers};; *) exec '${findProgram(program)}' "$@";; esac\n` });
  fs.chmodSync(bin.at(program), 0o755);
  const env = { PATH: bin.root + path.delimiter + testEnv.PATH };
  const { stderr } = expectStatus(runCli([], { cwd: goRepo({ 'a.go': 'package m\n' }).root, env }), 2);
  expect(stderr).toMatch(new RegExp(`^affected-tests: ${name} is too old: [^\\n]+\\n$`));
});

test('the manual and package.json give the same versions', () => {
  const manual = checkout.read('docs/install.md');
  for (const [program, version] of Object.entries(OLDEST)) {
    expect(manual).toMatch(new RegExp(`^\\| ${program.replace('.js', '')}[^|]* \\| ${version}[ ;]`, 'm'));
  }
  expect(checkout.read('README.md')).toContain(`git ${OLDEST.git} and Go ${OLDEST.Go}`);
  expect(JSON.parse(checkout.read('package.json')).engines.node).toContain(`^${OLDEST['Node.js']} `);
});
