import { spawnSync } from 'node:child_process';

const MOST_COMMITS = 300;
const MOST_LINES = 400;

/** The patches that undo the source half of recent commits and still apply to HEAD, newest first. */
export function realEdits({ cwd, git }, count) {
  const edits = [];
  for (const sha of git('rev-list', '--first-parent', `--max-count=${MOST_COMMITS}`, 'HEAD').split('\n')) {
    if (edits.length === count) break;
    const args = ['diff', sha, `${sha}^`, '--', '*.go', ':!*_test.go'];
    const patch = spawnSync('git', args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 }).stdout;
    if (patch && patch.split('\n').length <= MOST_LINES && apply(cwd, patch, '--check')) edits.push({ sha, patch });
  }
  return edits;
}

export async function whileApplied({ cwd, git }, { patch }, work) {
  try {
    if (!apply(cwd, patch)) throw new Error('the patch no longer applies');
    return await work();
  } finally {
    git('reset', '--quiet', '--hard');
    git('clean', '--quiet', '-fd');
  }
}

function apply(cwd, patch, ...flags) {
  return spawnSync('git', ['apply', ...flags], { cwd, input: patch }).status === 0;
}
