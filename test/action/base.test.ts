import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { baseForEvent, baseSince } from '../../src/action/base.ts';
import { Clone } from '../../src/action/clone.ts';
import { readEvent } from '../../src/action/event.ts';
import { openRepository } from '../../src/git/repository.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { eventVariables, hosted, ZEROS } from './github.ts';

/** `topic` has two commits of its own, and `main` has moved on by one. */
function diverged() {
  const author = goRepo({ 'a.txt': 'a' });
  const fork = author.git('rev-parse', 'HEAD');
  const first = author.commit('topic 1');
  const head = author.commit('topic 2');
  grow(author, 'main', 1);
  return { author, fork, first, head, main: author.git('rev-parse', 'main'), ...hosted(author) };
}

function grow(author, branch, count) {
  const commit = (index) =>
    `commit refs/heads/${branch}\ncommitter test <test@example.com> now\ndata <<END\n${branch} ${index}\nEND\n` +
    (index === 0 ? `from refs/heads/${branch}^0\n` : '');
  const input = Array.from({ length: count }, (_, index) => commit(index)).join('\n');
  execFileSync('git', ['fast-import', '--quiet', '--date-format=now'], { cwd: author.root, env: testEnv, input });
}

const open = async (clone) => Clone.open(await openRepository({ cwd: clone.root, env: testEnv }));
const baseOf = async (clone, event) => baseForEvent(await open(clone), readEvent(eventVariables(event)));
const depthOf = (clone) => Number(clone.git('rev-list', '--count', 'HEAD'));
const everything = (why) => ({ sha: undefined, why: expect.stringMatching(why) });
const cutOff = (clone) => clone.git('remote', 'set-url', 'origin', clone.at('no-such-remote'));

describe('pull_request', () => {
  test("the merge commit's first parent, not the payload's stale base", async () => {
    const { pullRequest, checkout, fork, main } = diverged();
    const event = pullRequest();
    event.payload.pull_request.base.sha = fork;
    expect(await baseOf(checkout(event.sha), event)).toEqual({ sha: main, ref: 'main' });
  });

  test('the merge base when the head is checked out', async () => {
    const { pullRequest, checkout, fork, head } = diverged();
    const event = pullRequest();
    expect(await baseOf(checkout(head), event)).toEqual({ sha: fork, ref: 'main' });
  });

  test("a head that is itself a merge is not taken for GitHub's", async () => {
    const { author, pullRequest, checkout, main } = diverged();
    author.git('merge', '-q', '--no-edit', 'main');
    const event = pullRequest();
    expect((await baseOf(checkout(author.git('rev-parse', 'topic')), event)).sha).toBe(main);
  });

  test('a newer merge base behind the cut is preferred to an older one in sight', async () => {
    const { author, pullRequest, checkout, main } = diverged();
    author.git('branch', 'side', 'topic');
    author.git('merge', '-q', '--no-edit', 'main');
    grow(author, 'topic', 60);
    grow(author, 'side', 1);
    author.git('merge', '-q', '--no-edit', 'side');
    const event = pullRequest();
    expect((await baseOf(checkout(author.git('rev-parse', 'topic')), event)).sha).toBe(main);
  });

  test('a long branch is deepened, but only so far', async () => {
    const { author, pullRequest, checkout, fork } = diverged();
    grow(author, 'topic', 100);
    let event = pullRequest();
    expect((await baseOf(checkout(event.payload.pull_request.head.sha), event)).sha).toBe(fork);

    grow(author, 'topic', 2500);
    event = pullRequest();
    const clone = checkout(event.payload.pull_request.head.sha);
    expect(await baseOf(clone, event)).toEqual(everything(/no merge base with main.*fetch-depth: 0/));
    expect(depthOf(clone)).toBeLessThan(2100);
  });

  test('without access to the remote, everything runs, unless the base is at hand', async () => {
    const { pullRequest, checkout, main, head, fork } = diverged();
    const event = pullRequest();
    const clones = [checkout(event.sha), checkout(event.sha, 2), checkout(head, 0)];
    clones.forEach(cutOff);
    expect(await baseOf(clones[0], event)).toEqual(everything(/could not be fetched \(.*no-such-remote/));
    expect((await baseOf(clones[1], event)).sha).toBe(main);
    expect((await baseOf(clones[2], event)).sha).toBe(fork);
  });

  test('no ref moves, and no history is cut', async () => {
    const { author, pullRequest, checkout } = diverged();
    grow(author, 'topic', 80);
    const event = pullRequest();
    const head = event.payload.pull_request.head.sha;
    const [deep, full] = [checkout(head, 70), checkout(head, 0)];
    grow(author, 'main', 3);
    pullRequest();
    for (const clone of [deep, full]) {
      const refs = clone.git('for-each-ref');
      await baseOf(clone, event);
      expect(clone.git('for-each-ref')).toBe(refs);
      expect(depthOf(clone)).toBe(83);
    }
    expect(full.git('rev-parse', '--is-shallow-repository')).toBe('false');
  });
});

describe('push', () => {
  test('the tip before the push, however many commits back', async () => {
    const { pushed, checkout, fork } = diverged();
    const event = pushed('topic', fork);
    expect((await baseOf(checkout(event.sha), event)).sha).toBe(fork);
  });

  test('a new branch is compared with the default branch', async () => {
    const { pushed, checkout, fork } = diverged();
    const event = pushed('topic', ZEROS);
    expect(await baseOf(checkout(event.sha), event)).toEqual({ sha: fork, ref: 'main' });
  });

  test('after a force push, the old tip while the remote has it, then the default branch', async () => {
    const { author, remote, pushed, checkout, head, fork } = diverged();
    pushed('topic', ZEROS);
    author.git('commit', '-q', '--amend', '--allow-empty', '-m', 'amended');
    const event = pushed('topic', head);
    expect((await baseOf(checkout(event.sha), event)).sha).toBe(head);
    remote.git('gc', '-q', '--prune=now');
    expect((await baseOf(checkout(event.sha), event)).sha).toBe(fork);
  });

  test.each([
    [ZEROS, /the branch is new/],
    ['1'.repeat(40), /1111111.*force push/],
  ])('everything runs on the default branch when before is %s', async (before, why) => {
    const { pushed, checkout } = diverged();
    const event = pushed('main', before);
    expect(await baseOf(checkout(event.sha), event)).toEqual(everything(why));
  });

  test('everything runs for a tag', async () => {
    const { checkout, main } = diverged();
    const event = { name: 'push', sha: main, payload: { ref: 'refs/tags/v1', before: ZEROS } };
    expect(await baseOf(checkout(main), event)).toEqual(everything(/tag/));
  });
});

describe('merge_group', () => {
  test('the merge base with base_ref, which takes in the entries ahead in the queue', async () => {
    const { mergeGroup, checkout, fork } = diverged();
    const event = mergeGroup();
    expect(await baseOf(checkout(event.sha), event)).toEqual({ sha: fork, ref: 'main' });
  });

  test('everything runs when the group has already landed', async () => {
    const { mergeGroup, checkout, push } = diverged();
    const event = mergeGroup();
    push('topic:main');
    expect(await baseOf(checkout(event.sha), event)).toEqual(everything(/already part of main/));
  });
});

test('other events run everything', async () => {
  const { checkout, main } = diverged();
  const clone = checkout(main);
  for (const name of ['schedule', 'workflow_dispatch', 'pull_request_target', 'release']) {
    expect(await baseOf(clone, { name, sha: main })).toEqual(everything(name));
  }
});

test('a damaged payload yields no facts', () => {
  const files = folder(tempDir());
  const nested = fc.record({ pull_request: fc.jsonValue(), merge_group: fc.jsonValue(), repository: fc.jsonValue() });
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.json(), nested.map(JSON.stringify)), (text) => {
      files.write({ 'event.json': text });
      expect(readEvent({ GITHUB_EVENT_NAME: 'push', GITHUB_EVENT_PATH: files.at('event.json') })).toEqual({
        name: 'push',
      });
    }),
    { seed: 5 },
  );
});

describe('since', () => {
  test('branches, tags, commits and ancestors that the clone has never heard of', async () => {
    const { author, push, checkout, fork, first, head } = diverged();
    author.git('tag', '-a', '-m', 'release', 'v1', first);
    push('topic', 'v1');
    const expected = {
      main: fork,
      'origin/main': fork,
      'refs/heads/main': fork,
      'origin/topic~1': first,
      v1: first,
      'HEAD~2': fork,
      [first]: first,
      [first.slice(0, 9)]: first,
    };
    for (const [since, sha] of Object.entries(expected)) {
      expect(await baseSince(await open(checkout(head)), since)).toEqual({ sha, ref: since });
    }
  });

  test('a tag with the name of a branch is taken with a warning, but never for origin/NAME', async () => {
    const { author, push, checkout, fork, first, head } = diverged();
    author.git('tag', 'main', first);
    push('topic', 'refs/tags/main');
    const withTags = checkout(head, 0);
    withTags.git('fetch', '-q', '--tags', 'origin');
    const warning = expect.stringMatching(/both named main.*with the tag.*since: refs\/heads\/main/);
    for (const clone of [checkout(head), withTags]) {
      expect(await baseSince(await open(clone), 'main')).toEqual({ sha: first, ref: 'main', warning });
      for (const since of ['origin/main', 'refs/heads/main'])
        expect(await baseSince(await open(clone), since)).toEqual({ sha: fork, ref: since });
    }
  });

  test('everything runs when the merge base is HEAD itself', async () => {
    const { pushed, checkout, fork, main } = diverged();
    for (const [head, since] of [
      [main, 'main'],
      [fork, 'main'],
      [main, 'HEAD'],
      [main, main],
    ]) {
      expect(await baseSince(await open(checkout(head)), since)).toEqual(everything(/HEAD is already part of/));
    }
    expect(await baseOf(checkout(fork), pushed('main', fork))).toEqual(everything(/HEAD is already part of/));
  });

  test('a typo is an error, but a commit that has gone or a remote out of reach runs everything', async () => {
    const { checkout, main } = diverged();
    const clone = checkout(main);
    await expect(baseSince(await open(clone), 'mian')).rejects.toThrow(/"mian", which neither/);
    expect(await baseSince(await open(clone), ZEROS)).toEqual(everything(/zeros/));
    expect(await baseSince(await open(clone), '1'.repeat(40))).toEqual(everything(/could not be fetched/));
    cutOff(clone);
    expect(await baseSince(await open(clone), 'main')).toEqual(everything(/could not be fetched/));
  });
});
