import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parse } from 'jsonc-parser';

const KEPT = path.join(os.tmpdir(), 'affected-tests-test-verdicts');
/** The go command does not look into such folders for `./...`. */
const HIDDEN = /(^|\/)(testdata|vendor|[._][^/]*)\//;

/** What plain `go test -count=1` says of the repository: its status, its output and the cases that passed. */
export function goVerdict(repo, { cwd, env, goFlags, packages }, modules) {
  const args = ['test', '-json', '-count=1', ...flagsInSettings(repo), ...goFlags];
  const dirs = packages.length > 0 ? [cwd] : (modules.length > 0 ? modules : modulesIn(repo)).map(repo.at);
  const runs = dirs.map((dir) =>
    go([...args, ...(packages.length > 0 ? packages : ['./...'])], dir, envFor(dir, env, repo)),
  );
  const lines = runs.flatMap(({ stdout, stderr }) => (stdout + stderr).split('\n'));
  const events = lines.map((line) => (line.startsWith('{"') ? JSON.parse(line) : { Output: line && `${line}\n` }));
  return {
    status: runs.every(({ status, stderr }) => status === 0 || /^no packages to test$/m.test(stderr)) ? 0 : 1,
    passed: events.filter(({ Action, Test }) => Action === 'pass' && Test).map(({ Package, Test }) => [Package, Test]),
    output: events
      .map(({ Output }) => Output ?? '')
      .join('')
      .slice(-4000),
  };
}

/** Where the verdict on `inputs` is kept between runs. What Go says does not change when the tool does. */
export function keptVerdict(inputs, env) {
  const toolchain = go(['env', 'GOVERSION', 'GOFLAGS', 'GOOS', 'GOARCH', 'CGO_ENABLED'], os.tmpdir(), env).stdout;
  const key = JSON.stringify([inputs, toolchain, fs.readFileSync(new URL(import.meta.url), 'utf8')]);
  const file = path.join(KEPT, `${createHash('sha256').update(key).digest('hex')}.json`);
  return {
    read: () => (fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')) : undefined),
    write: (verdict) => {
      fs.mkdirSync(KEPT, { recursive: true });
      fs.writeFileSync(`${file}.${process.pid}`, JSON.stringify(verdict));
      fs.renameSync(`${file}.${process.pid}`, file);
    },
  };
}

function go(args, cwd, env) {
  const result = spawnSync('go', args, { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 28, timeout: 170_000 });
  if (result.error) throw result.error;
  return result;
}

function flagsInSettings(repo) {
  return fs.existsSync(repo.at('.affected-tests.json')) ? (parse(repo.read('.affected-tests.json')).flags ?? []) : [];
}

function filesNamed(name, repo) {
  const listed = repo.git('ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  return listed.filter((file) => path.basename(file) === name && !HIDDEN.test(file) && fs.existsSync(repo.at(file)));
}

function modulesIn(repo) {
  return filesNamed('go.mod', repo).map((file) => path.dirname(file));
}

/** Go refuses a module that its go.work leaves out, so a user tests that one with the workspace off. */
function envFor(dir, env, repo) {
  if (filesNamed('go.work', repo).length === 0) return env;
  const work = go(['env', 'GOWORK'], dir, env).stdout.trim();
  const { status, stdout } = go(['work', 'edit', '-json'], dir, env);
  if (status !== 0 || !fs.existsSync(path.join(dir, 'go.mod'))) return env;
  const used = (JSON.parse(stdout).Use ?? []).map(({ DiskPath }) => path.resolve(path.dirname(work), DiskPath));
  return used.includes(dir) ? env : { ...env, GOWORK: 'off' };
}
