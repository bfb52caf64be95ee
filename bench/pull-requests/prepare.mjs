// Real commits, tests included, as pull requests on one base. The base is HEAD with those commits undone. They have no
// file in common and leave go.mod alone, so each applies by itself, and one recording and one warm cache serve all.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const MOST_COMMITS = 200;
const MOST_FILES = 20;
const PROSE = /\.md$|^\.github\//;

/** Gives the base, which it leaves checked out, and the pull requests, newest first. */
export function makePullRequests({ cwd, git }, head, count) {
  const commit = (message) => {
    const identity = ['-c', 'user.name=bench', '-c', 'user.email=bench@example.com', '-c', 'commit.gpgSign=false'];
    git(...identity, 'commit', '--quiet', '--no-verify', '--message', message);
    return git('rev-parse', 'HEAD');
  };
  const differing = (from, to) => git('diff-tree', '-r', '--name-only', '-z', from, to).split('\0').filter(Boolean);
  /** Stages what happened to these files between two commits, if that applies. */
  const apply = (from, to, files) => {
    const args = ['--literal-pathspecs', 'diff-tree', '-p', '--binary', from, to, '--', ...files];
    const input = spawnSync('git', args, { cwd, maxBuffer: 2 ** 28 }).stdout;
    return spawnSync('git', ['apply', '--index'], { cwd, input }).status === 0;
  };
  const builds = (files) => {
    const dirs = new Set(files.flatMap((file) => (isGo(file) ? `./${path.posix.dirname(file)}` : [])));
    const left = [...dirs].filter((dir) => fs.existsSync(path.join(cwd, dir)));
    return left.length === 0 || spawnSync('go', ['list', '-export', '-test', ...left], { cwd }).status === 0;
  };

  checkOut(git, head);
  const undone = [];
  const history = git('rev-list', '--first-parent', '--min-parents=1', `--max-count=${MOST_COMMITS}`, head);
  for (const sha of history.split('\n').filter(Boolean)) {
    if (undone.length === count) break;
    const files = differing(`${sha}^`, sha).filter((file) => !PROSE.test(file));
    const isTaken = (file) => path.posix.basename(file) === 'go.mod' || undone.some((one) => one.files.includes(file));
    const hasSource = files.some((file) => isGo(file) && !file.endsWith('_test.go'));
    if (!hasSource || files.length > MOST_FILES || files.some(isTaken) || !apply(sha, `${sha}^`, files)) continue;
    if (builds(files)) {
      commit('Undo');
      undone.push({ files, title: git('log', '-1', '--format=%h %s', sha) });
    } else checkOut(git, 'HEAD');
  }
  const base = git('rev-parse', 'HEAD');
  const pulls = undone.map(({ files, title }) => {
    apply(base, head, files);
    const sha = commit(title);
    checkOut(git, base);
    return { sha, files, title };
  });
  return { base, pulls };
}

/** Runs `work` on a pull request. Then the base's files get their times back, by which Go's test cache knows them. */
export async function whileCheckedOut({ cwd, git }, base, { sha, files }, work) {
  const paths = files.flatMap((file) => [file, path.dirname(file)]).map((name) => path.join(cwd, name));
  const stats = paths.filter((name) => fs.existsSync(name)).map((name) => [name, fs.statSync(name)]);
  checkOut(git, sha);
  try {
    return await work();
  } finally {
    checkOut(git, base);
    for (const [name, { mtime }] of stats) fs.utimesSync(name, mtime, mtime);
  }
}

/** Dates the files back to a whole second, which can be set again exactly. Go caches nothing about a fresh file. */
export function dateBack({ cwd, git }) {
  const files = git('ls-files', '-z').split('\0').filter(Boolean);
  const past = Math.floor(Date.now() / 1000) - 60;
  for (const name of new Set(files.flatMap((file) => [file, path.dirname(file)])))
    fs.lutimesSync(path.join(cwd, name), past, past);
  git('update-index', '-q', '--refresh');
}

export function checkOut(git, commit) {
  // This refreshes the index, without which git would write files anew whose times alone have changed.
  git('status', '--porcelain');
  git('checkout', '--quiet', '--force', '--detach', commit);
  // Ignored files go too: tests keep caches there, which would outlast the pull request that they were made from.
  git('clean', '--quiet', '-fdx');
}

function isGo(file) {
  return file.endsWith('.go');
}
