import { once } from 'node:events';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { BIN, runCli } from '../support/cli.ts';
import { folder, tempDir, testEnv } from '../support/repo.ts';
import { clone, expectBlocked, expectPassed, push, since } from './fixture.ts';

/** Another person's clone of the same remote. */
function colleague(repo) {
  repo.around.git('clone', '-q', 'remote.git', 'theirs');
  return folder(repo.around.at('theirs'));
}

describe('the base', () => {
  test('is the fork point of a new branch without a local main, and then the old tip', () => {
    const repo = clone();
    repo.git('branch', '-q', '-D', 'main');
    repo.git('remote', 'set-head', 'origin', '--delete');
    const first = repo.commitNote();
    expectPassed(repo.push('origin', 'topic'), 'the default branch of origin', since(repo.base));
    repo.commitNote();
    expectPassed(repo.push('origin', 'topic'), 'topic on origin', `1 file changed ${since(first)}`);
  });

  test('is never the local main, whose commits the remote lacks', () => {
    const repo = clone();
    repo.breakRow();
    repo.git('branch', '-f', 'main', repo.commit());
    repo.commitNote();
    expectBlocked(repo.push('origin', 'topic'), since(repo.base), 'TestDouble/two');
    expect(repo.remote.git('branch', '--list', 'topic')).toBe('');
  });

  test('is the new fork point after a rebase and a force push', () => {
    const repo = clone();
    repo.commitNote();
    repo.git('push', '-q', '--no-verify', 'origin', 'topic');
    const theirs = colleague(repo);
    theirs.write({ 'theirs.md': '' });
    const newMain = theirs.commit();
    theirs.git('push', '-q');
    repo.git('pull', '-q', '--rebase', 'origin', 'main');
    expectPassed(repo.push('--force', 'origin', 'topic'), `1 file changed ${since(newMain)}`);
  });

  test.each(['tracked', 'never fetched'])(
    'is the merged commit of a default branch that is %s, and then the old tip',
    (state) => {
      const repo = clone();
      repo.commitNote();
      repo.git('push', '-q', '--no-verify', 'origin', 'topic');
      const theirs = colleague(repo);
      theirs.edit('m_test.go', '2, 4', '2, 5');
      const brokenMain = theirs.commit();
      theirs.git('push', '-q');
      repo.git('pull', '-q', '--no-rebase', '--no-edit', 'origin', 'main');
      if (state !== 'tracked') repo.git('update-ref', '-d', 'refs/remotes/origin/main');
      const merge = repo.git('rev-parse', 'HEAD');
      expectPassed(repo.push('origin', 'topic'), `1 file changed ${since(brokenMain)}`);
      repo.commitNote();
      expectPassed(repo.push('origin', 'topic'), `1 file changed ${since(merge)}`);
    },
  );

  test('is not a merged local main, whose commits the remote lacks', () => {
    const repo = clone();
    const oldTip = repo.commitNote();
    repo.git('push', '-q', '--no-verify', 'origin', 'topic');
    repo.git('checkout', '-q', 'main');
    repo.breakRow();
    repo.commit();
    repo.git('checkout', '-q', 'topic');
    repo.git('merge', '-q', '--no-edit', 'main');
    expectBlocked(repo.push('origin', 'topic'), since(oldTip));
  });

  test('is the fork point when the remote tip was never fetched', () => {
    const repo = clone();
    const theirs = colleague(repo);
    theirs.commit('unknown to us');
    theirs.git('push', '-q', 'origin', 'HEAD:topic');
    repo.commitNote();
    expectPassed(repo.push('--force', 'origin', 'topic'), since(repo.base));
  });

  test('is found for a URL, whether or not a remote has it', () => {
    const repo = clone();
    repo.commitNote();
    expectPassed(repo.push(`file://${repo.remote.root}`, 'topic:a'), 'of origin', since(repo.base));
    repo.git('remote', 'remove', 'origin');
    expectPassed(repo.push(repo.remote.root, 'topic:b'), 'of the remote', since(repo.base));
  });

  test('is found when only the remote knows its default branch', () => {
    const repo = clone();
    repo.remote.git('branch', '-m', 'main', 'trunk');
    repo.git('remote', 'set-head', 'origin', '--delete');
    repo.git('fetch', '-q', '--prune');
    const theirs = colleague(repo);
    theirs.commit('unknown to us');
    theirs.git('push', '-q');
    repo.commitNote();
    expectPassed(repo.push('origin', 'topic'), since(repo.base));
  });

  test('is missing for an empty remote, whatever we fetched from an earlier one', () => {
    const repo = clone();
    repo.around.git('init', '-q', '--bare', 'empty.git');
    repo.git('remote', 'set-url', 'origin', repo.around.at('empty.git'));
    expectPassed(repo.push('origin', 'main'), 'Testing all of main', 'no default branch yet', '2 passed');
  });

  test('is missing for unrelated history', () => {
    const repo = clone();
    repo.git('checkout', '-q', '--orphan', 'fresh');
    repo.breakRow();
    repo.commit();
    expectBlocked(repo.push('origin', 'fresh'), 'Testing all of fresh', 'unrelated');
  });

  test('is found in a shallow clone, and in the checkout made from it', () => {
    const repo = clone({}, { install: false });
    const tip = repo.commitNote();
    repo.git('push', '-q', 'origin', 'topic:main');
    repo.around.git('clone', '-q', '--depth=1', `file://${repo.remote.root}`, 'shallow');
    const shallow = folder(repo.around.at('shallow'));
    runCli(['hook', 'install'], { cwd: shallow.root });
    shallow.commit('empty');
    shallow.write({ 'draft.md': '' });
    expectPassed(push(shallow.root, ['origin', 'HEAD:refs/heads/new']), since(tip));
  });
});

describe('the refs', () => {
  test('are all tested, and one bad ref blocks the push', () => {
    const repo = clone();
    repo.git('checkout', '-q', '-b', 'z-bad');
    repo.breakRow();
    repo.commit();
    repo.git('checkout', '-q', 'topic');
    repo.commitNote();
    const result = repo.push('origin', 'topic', 'z-bad');
    expectBlocked(result, 'Testing topic', 'Push blocked: z-bad');
    expect(result.output).not.toContain('Push blocked: topic');
  });

  test('test a commit once, against the earliest base, when a branch and an annotated tag both push it', () => {
    const repo = clone();
    repo.commitNote();
    repo.git('push', '-q', '--no-verify', 'origin', 'topic');
    const sha = repo.commitNote();
    repo.git('tag', '-a', '-m', 'release', 'v1');
    const result = repo.push('origin', 'topic', 'v1');
    expectPassed(result, `Testing topic and v1 (${sha.slice(0, 7)})`, since(repo.base));
    expect(result.output.match(/Testing/g)).toHaveLength(1);
  });

  test('may hold spaces', () => {
    const repo = clone();
    repo.write({ 'note.md': '' });
    repo.commit('two words');
    expectPassed(repo.push('origin', 'HEAD^{/two words}:refs/heads/found'), 'Testing HEAD^{/two words}');
  });

  test('run nothing when they bring no Go code', () => {
    const repo = clone();
    repo.dirty();
    repo.git('tag', 'old', 'main');
    repo.git('tag', '-a', '-m', 'a key', 'blob', 'main:go.mod');
    repo.git('notes', 'add', '-m', 'a note');
    const result = repo.push('origin', 'old', 'blob', 'refs/notes/commits');
    expectPassed(result, 'already part of the default branch', 'holds no Go module');
    const deletion = repo.push('origin', ':old');
    expectPassed(deletion, '[deleted]');
    const nothing = repo.push('origin', 'main');
    expectPassed(nothing, 'up-to-date');
    expect(result.output + deletion.output + nothing.output).not.toMatch(/Testing|Selected/);
  });
});

describe('hook run', () => {
  test('--head tests the commit, against its last pushed tip, and passes flags on', () => {
    const repo = clone({}, { install: false });
    const pushed = repo.commitNote();
    repo.git('push', '-q', 'origin', 'topic');
    repo.breakRow();
    repo.commit();
    repo.mendRow();
    const run = (...args) => runCli(['hook', 'run', '--head', '--no-recording', ...args], { cwd: repo.root });
    expectBlocked(run(), since(pushed), 'TestDouble/two');
    expectPassed(run('--', '-skip', 'TestDouble'));
  });

  test('says what it is waiting for, and that empty input tests nothing', async () => {
    const running = execa(process.execPath, [BIN, 'hook', 'run'], { cwd: tempDir(), env: testEnv, extendEnv: false });
    const [waiting] = await once(running.stderr, 'data');
    expect(String(waiting)).toMatch(/^Waiting for git's list of pushed refs on standard input.*--head/);
    running.stdin.end();
    expect((await running).stderr).toContain('Nothing to test: standard input names no pushed ref');
  });

  test('does not pass on input that it cannot use', () => {
    const repo = clone({}, { install: false });
    for (const input of ['topic\n', `refs/heads/a ${'1'.repeat(40)} refs/heads/a ${'0'.repeat(40)}\n`]) {
      const { status, stderr } = runCli(['hook', 'run', 'origin', 'url'], { cwd: repo.root, input });
      expect(status).toBe(2);
      expect(stderr).toMatch(/^affected-tests: .*--no-verify\n$/);
    }
  });
});
