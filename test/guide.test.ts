import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { checkout, exampleRepo, run } from './install/support.ts';
import { BIN } from './support/cli.ts';
import { folder, tempDir, testEnv } from './support/repo.ts';

const STEP = /^# .* in (\S+):\n- (.*)\n\+ (.*)\n|^\$ (.*)\n((?:(?![$#] ).*\n)*)/gm;

/** Without what differs from run to run. */
const steady = (text) =>
  text
    .replace(/\b\d+(\.\d+)?m?s\b/g, 'TIME')
    .replace(/\b[0-9a-f]{7}\b/g, 'HASH')
    // The time that was saved is given only once it is worth a mention.
    .replace(/, which saved about .*/g, '')
    .trim();

test.each(['README.md', 'docs/guide.md'])('the commands of %s print what it shows', (page) => {
  const [repo, remote, bin] = [exampleRepo(), folder(tempDir()), tempDir()];
  remote.git('init', '-q', '--bare');
  repo.git('remote', 'add', 'origin', remote.root);
  repo.git('push', '-q', 'origin', 'main');
  fs.writeFileSync(`${bin}/affected-tests`, `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`, { mode: 0o755 });
  const env = { PATH: `${bin}${path.delimiter}${testEnv.PATH}`, AFFECTED_TESTS_CACHE: tempDir() };
  const shell = (command) => run('sh', ['-c', `exec 2>&1; ${command}`], { cwd: repo.root, env }).stdout;

  const blocks = [...checkout.read(page).matchAll(/^```console\n(.*?)^```/gms)];
  const steps = blocks.flatMap(([, text]) => [...text.matchAll(STEP)]);
  expect(steps.length).toBeGreaterThan(1);
  for (const [, file, from, to, command, shown] of steps) {
    if (file) repo.edit(file, from, to);
    else expect(steady(shell(command).replaceAll(repo.root, '/src/shop')), command).toBe(steady(shown));
  }
});
