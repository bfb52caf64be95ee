import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { checkout, copyOfProject, expectStatus, findProgram, run, skipUnless } from '../install/support.ts';
import { BIN, runCli } from '../support/cli.ts';
import { folder, testEnv } from '../support/repo.ts';
import { clone, expectBlocked, expectPassed, since } from './fixture.ts';

const PRE_COMMIT_CONFIG = '.pre-commit-config.yaml';
const INSTALL = {
  native: [process.execPath, BIN, 'hook', 'install'],
  'pre-commit': ['pre-commit', 'install', '--hook-type', 'pre-push'],
  lefthook: ['lefthook', 'install'],
  husky: [process.execPath, checkout.at('node_modules/husky/bin.js')],
};

/** A clone whose `main` has the manager's files, with the tool on PATH unless `bare`. */
function managed(manager, context, { files = {}, bare = false } = {}) {
  const [program, ...args] = INSTALL[manager];
  skipUnless(path.isAbsolute(program) || findProgram(program), program, context);
  const repo = clone(files, { install: false });
  const { around } = repo;
  around.write({ 'bin/affected-tests': `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n` });
  fs.chmodSync(around.at('bin/affected-tests'), 0o755);
  const PATH = bare ? testEnv.PATH : around.at('bin') + path.delimiter + testEnv.PATH;
  const env = {
    PATH,
    PRE_COMMIT_HOME: around.at('pre-commit'),
    XDG_CONFIG_HOME: around.at('config'),
    CI: '',
    HUSKY: '',
    LEFTHOOK: '',
  };
  const start = (name, ...words) => run(name, words, { cwd: repo.root, env });
  const install = () => expectStatus(start(program, ...args), 0);
  install();
  // lefthook makes its scripts executable.
  repo.git('config', 'core.fileMode', 'false');
  repo.git('checkout', '-q', 'main');
  repo.git('branch', '-q', '-u', 'origin/main');
  /** Makes the branches `good` and `bad`, and goes back to `main`, which has nothing to push. */
  const branch = () => {
    for (const [name, row] of Object.entries({ good: '3, 6', bad: '2, 5' })) {
      repo.git('checkout', '-q', '-b', name, 'main');
      repo.edit('m_test.go', '2, 4', row);
      repo.commit();
    }
    repo.git('checkout', '-q', 'main');
  };
  const push = (...words) => {
    const { status, output } = start('git', 'push', ...words);
    expect(repo.git('status', '--porcelain')).toBe('');
    return { status, output };
  };
  return { ...repo, start, install, branch, push };
}

function example(manager) {
  const dir = folder(checkout.at(`examples/hooks/${manager}`));
  const names = manager === 'native' ? [] : fs.readdirSync(dir.root, { recursive: true });
  return Object.fromEntries(
    names.flatMap((name) => (fs.statSync(dir.at(name)).isFile() ? [[name, dir.read(name)]] : [])),
  );
}

/** What `hook install` prints, by the file that it is meant for. */
function snippets(repo, ...flags) {
  const { status, stdout, stderr } = runCli(['hook', 'install', ...flags], { cwd: repo.root });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining('nothing was written') });
  const parts = stdout.split(`\n# ${repo.root}/`).slice(1);
  return Object.fromEntries(parts.map((part) => /^(.*?)\n(.*)$/s.exec(part).slice(1)));
}

function expectVerdicts(repo) {
  repo.branch();
  expectBlocked(repo.push('origin', 'bad'), 'TestDouble/two');
  expectPassed(repo.push('origin', 'good'));
  expect(repo.remote.git('branch', '--list', 'good', 'bad')).toBe('good');
}

describe.skipIf(process.platform === 'win32')('real pushes from another branch', () => {
  test.for(Object.keys(INSTALL))('get the right verdict through %s, set up as in the example', (manager, context) => {
    const repo = managed(manager, context, { files: example(manager) });
    expectVerdicts(repo);
    expect(runCli(['hook', 'install'], { cwd: repo.root }).status).toBe(0);

    // A branch that the remote has, forced to other history, and then deleted.
    expectBlocked(repo.push('--force', 'origin', 'bad:good'));
    repo.git('tag', '-a', '-m', 'release', 'v1', 'bad');
    expectBlocked(repo.push('origin', ':good', 'v1'), 'v1');
    expectPassed(repo.push('origin', ':good'), '[deleted]');

    repo.around.git('init', '-q', '--bare', 'an empty.git');
    repo.git('remote', 'add', 'empty', repo.around.at('an empty.git'));
    expectBlocked(repo.push('empty', 'bad'), 'Testing all of bad');
    expectPassed(repo.push('empty', 'main'));

    // pre-commit names only the first ref.
    const refs = manager === 'pre-commit' ? ['bad:a', 'good:b'] : ['good:a', 'bad:b'];
    expectBlocked(repo.push('origin', ...refs), 'Push blocked: bad');
  });

  test.for(['pre-commit', 'lefthook', 'husky'])(
    "run %s's own check too, with the snippet of hook install",
    (manager, context) => {
      const lint = 'test ! -e ../lint-fails';
      const hook = {
        id: 'lint',
        name: 'lint',
        entry: lint,
        language: 'system',
        always_run: true,
        pass_filenames: false,
      };
      const files = {
        'pre-commit': { [PRE_COMMIT_CONFIG]: stringify({ repos: [{ repo: 'local', hooks: [hook] }] }) },
        lefthook: {
          'lefthook.yml': stringify({ 'pre-push': { scripts: { 'lint.sh': { runner: 'sh' } } } }),
          '.lefthook/pre-push/lint.sh': lint,
        },
        husky: { '.husky/pre-push': `grep -q refs/heads\n${lint}\n` },
      }[manager];
      const repo = managed(manager, context, { files });
      const merged = (own, added) =>
        Array.isArray(own)
          ? [...own, ...added]
          : {
              ...added,
              ...Object.fromEntries(
                Object.entries(own).map(([key, value]) => [key, key in added ? merged(value, added[key]) : value]),
              ),
            };
      for (const [name, text] of Object.entries(snippets(repo, '--strict', '--', '-skip', "it's: #1"))) {
        const own = files[name] ?? '';
        repo.write({ [name]: /\.ya?ml$/.test(name) ? stringify(merged(parse(own), parse(text))) : text + own });
      }
      repo.install();
      repo.commit();
      repo.git('push', '-q', '--no-verify');
      expect(runCli(['hook', 'install'], { cwd: repo.root }).stdout).toContain('already runs');

      expectVerdicts(repo);
      expectBlocked(repo.push('origin', 'bad'), '1 whole package', "it'");
      repo.around.write({ 'lint-fails': '' });
      repo.git('checkout', '-q', 'good');
      repo.commitNote();
      expect(repo.push('origin', 'good').status).toBe(1);
    },
  );

  test('under pre-commit, --head tests the pushed ref, against its old tip or else the default branch', (context) => {
    const config = example('pre-commit')[PRE_COMMIT_CONFIG].replace('hook run', 'hook run --head');
    const repo = managed('pre-commit', context, { files: { [PRE_COMMIT_CONFIG]: `${config}        verbose: true\n` } });
    repo.branch();
    repo.git('push', '-q', '--no-verify', 'origin', 'bad');
    const oldTip = repo.git('rev-parse', 'bad');
    repo.git('checkout', '-q', 'bad');
    repo.commitNote();
    expectBlocked(repo.start('pre-commit', 'run', '--hook-stage', 'pre-push', '--from-ref', 'main', '--to-ref', 'bad'));
    repo.git('checkout', '-q', 'main');
    expectBlocked(repo.push('origin', 'bad:stacked'), since(repo.base));
    expectPassed(repo.push('origin', 'bad'), since(oldTip));
  });

  test('a hook that was installed before pre-commit sees every ref, and can be updated and removed', (context) => {
    const repo = managed('pre-commit', context, { files: { [PRE_COMMIT_CONFIG]: 'repos: []\n' } });
    expectStatus(repo.start('pre-commit', 'uninstall', '--hook-type', 'pre-push'), 0);
    expectStatus(repo.start('affected-tests', 'hook', 'install'), 0);
    repo.install();
    expectPassed(repo.start('affected-tests', 'hook', 'install', '--strict'), 'Updated', 'pre-push.legacy');
    repo.branch();
    expectBlocked(repo.push('origin', 'good:a', 'bad:b'), 'Push blocked: bad', '1 whole package');
    expectPassed(repo.start('affected-tests', 'hook', 'uninstall'), 'Removed');
    expect(repo.read('.git/hooks/pre-push')).toContain('pre-commit');
  });

  test('lefthook without use_stdin blocks the push, and says why', (context) => {
    const files = example('lefthook');
    files['lefthook.yml'] = files['lefthook.yml'].replace('use_stdin: true', '');
    const repo = managed('lefthook', context, { files });
    repo.branch();
    expect(repo.push('origin', 'bad')).toEqual({ status: 1, output: expect.stringContaining('use_stdin') });
  });

  test.for(['affected-tests', 'affected-tests-system'])(
    'the hook %s of .pre-commit-hooks.yaml works',
    (id, context) => {
      skipUnless(findProgram('pre-commit'), 'pre-commit', context);
      const source = copyOfProject();
      source.git('init', '-q');
      const config = stringify({
        repos: [{ repo: source.root, rev: source.commit(), hooks: [{ id, args: ['--', '-short'] }] }],
      });
      const bare = id === 'affected-tests';
      expectVerdicts(managed('pre-commit', context, { files: { [PRE_COMMIT_CONFIG]: config }, bare }));
    },
  );
});
