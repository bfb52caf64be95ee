import fs from 'node:fs';
import { expect, test } from 'vitest';
import { folder, goRepo, tempDir } from '../support/repo.ts';
import { hosted, ZEROS } from './github.ts';
import { runAction } from './runner.ts';

const SIGN = `package sign

func Of(n int) string {
	if n < 0 {
		return "minus"
	}
	return "plus"
}
`;
const SIGN_TEST = `package sign

import "testing"

func TestOf(t *testing.T) {
	for _, tc := range []struct{ name string; n int }{{"minus", -1}, {"plus", 1}} {
		t.Run(tc.name, func(t *testing.T) {
			if got := Of(tc.n); got != tc.name {
				t.Errorf("got %s", got)
			}
		})
	}
}
`;

/** A project whose jobs share one cache. */
function project(more = {}) {
  const author = goRepo({ 'sign/sign.go': SIGN, 'sign/sign_test.go': SIGN_TEST, ...more });
  const github = hosted(author);
  const store = folder(tempDir());
  const job = (event, inputs = {}, env = {}) =>
    runAction(
      github.checkout(event.sha),
      event,
      { cache: 'true', ...inputs },
      { env: { CACHE_STORE: store.root, ...env } },
    );
  const keys = (kind) => fs.readdirSync(store.root).filter((key) => key.startsWith(`affected-tests-${kind}-`));
  const pullRequest = (to = '"min" + "us"') => {
    author.edit('sign/sign.go', '"minus"', to);
    author.commit();
    return github.pullRequest();
  };
  // The machine's Go cache is large, and would be copied. With today's entry at hand, a job saves none.
  const push = async (inputs = {}, event = github.pushed('main', ZEROS)) => {
    if (keys('go').length === 0) {
      const { steps } = await job(
        { ...event, name: 'merge_group' },
        { ...inputs, 'dry-run': 'false', since: 'nowhere' },
      );
      const { 'build-key': key, 'build-path': path } = steps.caches;
      store.write({ [`${key}/path`]: path, [`${key}/content/README`]: '' });
    }
    return job(event, inputs);
  };
  return { author, github, store, job, keys, push, pullRequest };
}

test('main records and saves though a test fails, and a pull request runs one row and saves nothing', async () => {
  const failing = 'package bad\n\nimport "testing"\n\nfunc TestBad(t *testing.T) { t.Fail() }\n';
  const { job, keys, push, pullRequest } = project({ 'bad/bad_test.go': failing });
  const main = await push();
  expect(main).toMatchObject({ status: 1, outputs: { passed: '2', failed: '1' } });
  expect(main.summary).toMatch(/Saving the recording \(0\.\d+ MB\) for pull requests/);

  const event = pullRequest();
  const ran = await job(event, { coverage: 'cover.out' });
  expect(ran).toMatchObject({ status: 0, outputs: { passed: '1' } });
  expect(ran.summary).toContain(`recording of ${event.payload.pull_request.base.sha.slice(0, 7)}`);
  expect(ran.summary).toMatch(/It left out 1 subtest.*Coverage: 100\.0%/s);
  expect(keys('recording')).toHaveLength(1);
});

test('a missing or damaged recording only costs time', async () => {
  const { job, keys, push, pullRequest, store } = project();
  const event = pullRequest('"wrong"');
  const bothRows = { status: 1, outputs: { passed: '1', failed: '1' } };
  expect(await job(event)).toMatchObject({ ...bothRows, summary: expect.stringContaining('has no recording') });
  await push();
  const file = store.at(`${keys('recording')[0]}/content`);
  fs.truncateSync(file, fs.statSync(file).size - 20);
  expect(await job(event)).toMatchObject({ ...bothRows, summary: expect.stringContaining('is damaged') });
});

test("shards get the plan's recording though a newer one has come, and run everything once it is evicted", async () => {
  const { job, keys, push, pullRequest, store } = project();
  const planOfMain = await push({ 'dry-run': 'true' });
  expect(planOfMain.outputs.matrix).toBe('{"shard":["1/1"]}');
  expect(await push({ shard: '2/2' })).toMatchObject({ status: 0, outputs: { passed: '0' } });
  expect(keys('recording')).toEqual([]);
  await push({ plan: planOfMain.outputs.plan, shard: '1/1' });
  const [first] = keys('recording');

  const event = pullRequest();
  const { plan } = (await job(event, { 'dry-run': 'true' })).outputs;
  expect(plan).toContain(`@${first}`);
  store.write({ [`${first.replace(/\w+$/, 'newer')}/path`]: store.read(`${first}/path`) });
  const passedIn = async (shard) => Number((await job(event, { plan, shard })).outputs.passed);
  expect((await passedIn('1/2')) + (await passedIn('2/2'))).toBe(1);
  store.remove(first);
  expect(await passedIn('2/2')).toBe(2);
});

test('only a run of the default branch itself saves', async () => {
  const { github, job, keys, pullRequest } = project();
  const { sha, payload } = pullRequest();
  const onMain = { sha, ref: 'refs/heads/main', payload: { ...payload, repository: { default_branch: 'main' } } };
  for (const event of [{ ...onMain, name: 'pull_request_target' }, github.pushed('topic', ZEROS), github.mergeGroup()])
    expect((await job(event)).status).toBe(0);
  expect([...keys('recording'), ...keys('go')]).toEqual([]);
});

test('an untested line fails the step, and is annotated', async () => {
  const { author, github, job } = project();
  author.edit('sign/sign.go', '\treturn "plus"', '\tif n > 9 {\n\t\treturn "large"\n\t}\n\treturn "plus"');
  author.commit();
  const { status, commands } = await job(github.pullRequest(), { cache: 'false', 'fail-untested': 'true' });
  expect(status).toBe(1);
  expect(commands).toMatchObject([{ command: 'error', file: 'sign/sign.go', line: '8' }]);
});
