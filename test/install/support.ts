import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse as parseJsonc } from 'jsonc-parser';
import { expect } from 'vitest';
import { folder, GO_LINE, registryEnv, tempDir, testEnv } from '../support/repo.ts';
import { junitCases } from '../support/xml.ts';

export const checkout = folder(fileURLToPath(new URL('../..', import.meta.url)));

/** A test that lacks a program is skipped, except where `REQUIRE_TOOLS` says that all are installed. */
export function skipUnless(isThere, what, { skip }) {
  if (!isThere && process.env.REQUIRE_TOOLS) throw new Error(`REQUIRE_TOOLS is set, and this test needs ${what}.`);
  if (!isThere) skip(`needs ${what}`);
}

export function findProgram(name) {
  const files = testEnv.PATH.split(path.delimiter).map((dir) => path.join(dir, name));
  return files.find((file) => fs.existsSync(file));
}

/** The one block of code on a page that holds `words`. */
export function blockIn(page, words) {
  const blocks = [...checkout.read(page).matchAll(/^```\w*\n(.*?)^```/gms)].map(([, text]) => text);
  const found = blocks.filter((text) => text.includes(words));
  expect(found, `the blocks of ${page} that hold ${words}`).toHaveLength(1);
  return found[0];
}

/** `env` is added to `testEnv`, and `output` is both streams together. */
export function run(program, args, { cwd, env = {} }) {
  const options = { cwd, env: { ...testEnv, ...registryEnv, ...env }, encoding: 'utf8', timeout: 170_000 };
  const { status, stdout, stderr, error } = spawnSync(program, args, options);
  if (error) throw error;
  return { status, stdout, stderr, output: stdout + stderr };
}

export function expectStatus(result, status) {
  expect(result.status, result.output).toBe(status);
  return result;
}

/** What a fresh clone would hold if the work tree were committed. */
export function copyOfProject() {
  const copy = folder(tempDir());
  const files = checkout.git('ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((name) => name && fs.existsSync(checkout.at(name)))) {
    fs.cpSync(checkout.at(file), copy.at(file));
  }
  return copy;
}

/** examples/shop, committed on `main`, with the branch `topic` checked out. */
export function exampleRepo() {
  const repo = folder(tempDir());
  fs.cpSync(checkout.at('examples/shop'), repo.root, { recursive: true });
  repo.edit('go.mod', 'go 1.22', `go ${GO_LINE}`);
  repo.init();
  repo.commit('base');
  repo.git('checkout', '-q', '-b', 'topic');
  return {
    ...repo,
    editRow: () => repo.edit('cart/cart_test.go', 'mugs(2), Coupon: "WELCOME"}, 2200', EDITED_ROW),
    breakRow: () => repo.edit('cart/cart_test.go', EDITED_ROW, EDITED_ROW.replace('3100', '1')),
  };
}

const EDITED_ROW = 'mugs(3), Coupon: "WELCOME"}, 3100';

/** One edited row passes, then fails, and no other runs. `tool` takes the arguments and the folder. */
export function expectMainJob(tool) {
  const repo = exampleRepo();
  const junit = path.join(tempDir(), 'junit.xml');
  const expectRow = (status, verdict) => {
    expect(expectStatus(tool(['--since', 'main', '--junit', junit], repo.root), status).stderr).toBe('');
    expect(junitCases(fs.readFileSync(junit, 'utf8'))).toMatchObject([
      { name: 'TestTotal', verdict },
      { name: 'TestTotal/welcome_coupon', verdict },
    ]);
  };
  repo.editRow();
  expectRow(0, 'pass');
  repo.breakRow();
  expectRow(1, 'fail');
}

/** After `record`, an edit of one branch runs fewer cases than without the recording, and still fails. */
export function expectRecording(tool) {
  const repo = exampleRepo();
  expectStatus(tool(['record'], repo.root), 0);
  repo.edit('cart/cart.go', 'return goods\n', 'return goods + 1\n');
  const [recorded, plain] = [[], ['--no-recording']].map(
    (flags) =>
      JSON.parse(expectStatus(tool(['--since', 'main', '--json', ...flags], repo.root), 1).stdout).results.counts,
  );
  expect(recorded.failed).toBe(plain.failed);
  expect(recorded.passed).toBeLessThan(plain.passed);
}

/** The installed hook lets a good commit through a real push, and stops a bad one. `env` is that of git. */
export function expectHook(install, env = {}) {
  const repo = exampleRepo();
  const remote = folder(tempDir());
  remote.git('init', '-q', '--bare');
  repo.git('remote', 'add', 'origin', remote.root);
  repo.git('push', '-q', 'origin', 'main');
  install(repo);
  const push = () => run('git', ['push', 'origin', 'topic'], { cwd: repo.root, env });
  repo.editRow();
  const good = repo.commit();
  expect(expectStatus(push(), 0).output).toContain('1 passed');
  repo.breakRow();
  repo.commit();
  // Uncommitted work sends the hook to a checkout of its own.
  repo.write({ 'cart/draft.go': 'package cart\n\nfunc unfinished( {\n' });
  expect(expectStatus(push(), 1).output).toContain('Push blocked');
  expect(remote.git('rev-parse', 'topic')).toBe(good);
  return { repo, push };
}

/** The manual's command puts the schema where its `$schema` line looks. `env` has the tool on its PATH. */
export function expectSchema(env) {
  const repo = exampleRepo();
  repo.write({ '.affected-tests.json': blockIn('docs/settings.md', '"$schema"') });
  expectStatus(run('sh', ['-ec', blockIn('docs/settings.md', 'affected-tests schema')], { cwd: repo.root, env }), 0);
  expect(repo.read(parseJsonc(repo.read('.affected-tests.json')).$schema)).toBe(checkout.read('schema.json'));
}
