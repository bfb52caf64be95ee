import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folder, tempDir } from '../support/repo.ts';
import { checkout, expectStatus, run } from './support.ts';

const { jobs } = parse(checkout.read('.github/workflows/release.yml'));

/** A project with a remote, in which the workflow's steps can run. */
function project() {
  const [repo, remote] = [folder(tempDir()), folder(tempDir())];
  remote.git('init', '-q', '--bare');
  repo.init();
  repo.git('remote', 'add', 'origin', remote.root);
  repo.write({
    '.gitignore': checkout.read('.gitignore'),
    'package.json': JSON.stringify({ version: '1.0.0', repository: { url: 'git+https://github.com/a/tool.git' } }),
  });
  repo.commit();
  const step = (job, id, env) =>
    run('bash', ['-ec', jobs[job].steps.find((each) => each.id === id).run], { cwd: repo.root, env });
  const release = (VERSION) => {
    repo.git('checkout', '-q', 'main');
    repo.write({ 'release/package/dist/bin.js': VERSION, 'release/affected-tests.vsix': '' });
    repo.run('tar', '-czf', `release/affected-tests-${VERSION}.tgz`, '-C', 'release', 'package');
    expectStatus(step('release', 'tags', { VERSION }), 0);
  };
  return { repo, remote, step, release };
}

test('the tags hold dist/ and no other built file, and the major one follows all but pre-releases', () => {
  const { repo, remote, release } = project();
  for (const version of ['1.0.0', '1.1.0', '1.1.0', '1.2.0-rc.1']) release(version);
  expect(remote.git('tag').split('\n')).toEqual(['v1', 'v1.0.0', 'v1.1.0', 'v1.2.0-rc.1']);
  expect(remote.git('show', 'v1:dist/bin.js')).toBe('1.1.0');
  expect(repo.git('diff', '--name-only', 'main', remote.git('rev-parse', 'v1'))).toBe('dist/bin.js');
});

test('a release stops for the wrong owner, and for a version that is out', () => {
  const { repo, step, release } = project();
  const check = (GITHUB_REPOSITORY) => step('package', 'version', { GITHUB_REPOSITORY, GITHUB_OUTPUT: '.git/output' });
  expect(expectStatus(check('b/tool'), 1).stdout).toContain('npm run set-owner -- b');
  expectStatus(check('a/tool'), 0);
  expect(repo.read('.git/output')).toBe('version=1.0.0\n');
  release('1.0.0');
  expect(expectStatus(check('a/tool'), 1).stdout).toContain('already released');
});

test('the Marketplace gets no stored token, and an Intel Mac cannot hold up a release', () => {
  expect(JSON.stringify(jobs.extension)).toContain('--azure-credential');
  expect(JSON.stringify(jobs.extension)).not.toContain('VSCE_PAT');
  const { executable } = parse(checkout.read('.github/workflows/platforms.yml')).jobs;
  const [intel] = executable.strategy.matrix.runner.filter((runner) => runner.includes('intel'));
  expect(executable['continue-on-error']).toContain(`matrix.runner == '${intel}'`);
});

test('npm gets no token, and nothing waits for a registry', () => {
  expect(jobs.npm.permissions).toEqual({ 'id-token': 'write' });
  expect(JSON.stringify(jobs.npm)).not.toContain('secrets.');
  const awaited = Object.values(jobs).flatMap(({ needs = [] }) => needs);
  expect(awaited.filter((job) => job === 'npm' || job === 'extension')).toEqual([]);
});
