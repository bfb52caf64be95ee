import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { folder, MODULE } from '../support/repo.ts';
import { clone, expectBlocked, expectPassed, GO_MOD, goTest, push } from './fixture.ts';

const library = (dir, name, value = 1) => ({
  [path.posix.join(dir, 'go.mod')]: `module example.com/${name}\n\ngo 1.22\n`,
  [path.posix.join(dir, 'lib.go')]: `package ${name}\n\nconst N = ${value}\n`,
});
const wants = (expression, value) => `if got := ${expression}; got != ${value} { t.Fatal(got) }`;

describe('the pushed commit is what counts', () => {
  test('an uncommitted fix does not let it through, and the report fits the place where the user stands', () => {
    const repo = clone({ 'docs/a.md': '', 'p_test.go': goTest('') });
    repo.breakRow();
    repo.write({ 'p_test.go': goTest('_, file, _, _ := runtime.Caller(0)\npanic("in " + file)', ['runtime']) });
    repo.commit();
    repo.write({ 'docs/a.md': 'stashed' });
    repo.git('stash', '-q');
    repo.mendRow();
    const result = push(repo.root, ['origin', 'topic'], { cwd: repo.at('docs') });
    expectBlocked(result, 'TestDouble/two', '../m_test.go:15', `panic: in ${repo.root}/p_test.go`, 'work tree differs');
    expect(result.output.split(repo.checkout)).toHaveLength(2);
    repo.git('checkout', '-q', '.');
    const rerun = /rerun: (.*two.*)/.exec(result.output)[1];
    expect(() => folder(repo.at('docs')).run('sh', '-c', `${rerun} >&2`)).toThrow('got 4, want 5');
  });

  test('unfinished work does not block it; the checkout is hidden, kept, and answers from the test cache', () => {
    const repo = clone();
    repo.edit('m_test.go', '{"two", 2, 4}', '{"two", 3, 6}');
    repo.commit();
    repo.dirty();
    repo.git('add', '-A');
    repo.edit('m.go', 'n * 2', 'n * 3');
    repo.write({ 'go.work': 'not finished' });
    repo.write({ '.git/hooks/post-index-change': '#!/bin/sh\necho ran > "$0.log"\n' });
    fs.chmodSync(repo.at('.git/hooks/post-index-change'), 0o755);
    expectPassed(repo.push('origin', 'topic'), 'passed');
    expectPassed(repo.push('origin', 'topic:again'), 'cached');
    expect(repo.git('worktree', 'list').split('\n')).toHaveLength(1);
    expect(repo.git('branch', '--format=%(refname:short)')).toBe('main\ntopic');
    expect(fs.existsSync(repo.at('.git/hooks/post-index-change.log'))).toBe(false);
  });

  test('a file that was never added is missed', () => {
    const repo = clone();
    repo.edit('m.go', 'n * 2', 'n * factor');
    repo.commit();
    repo.write({ 'factor.go': 'package m\n\nconst factor = 2\n' });
    expectBlocked(repo.push('origin', 'topic'), 'undefined: factor', `the build of ${MODULE}`);
  });

  test('a clean work tree is tested in place, and a sparse one is not', () => {
    const repo = clone({ 'far/a.md': '' });
    repo.commitNote();
    expectPassed(repo.push('origin', 'topic'));
    expect(fs.existsSync(repo.checkout)).toBe(false);
    repo.git('sparse-checkout', 'set', 'near');
    expectPassed(repo.push('origin', 'topic:sparse'));
    expect(fs.existsSync(path.join(repo.checkout, 'far/a.md'))).toBe(true);
  });

  test("git's variables do not reach the tests, from a linked work tree or with --git-dir", () => {
    const repo = clone();
    repo.git('worktree', 'add', '-q', '-b', 'linked', '../linked');
    const linked = folder(repo.around.at('linked'));
    const names = repo.git('rev-parse', '--local-env-vars').split('\n');
    const checks = names.map((name) => `if _, set := os.LookupEnv("${name}"); set { t.Error("${name}") }`);
    linked.write({ 'env_test.go': goTest(checks.join('\n'), ['os']) });
    linked.commit();
    expectPassed(push(linked.root, ['origin', 'linked'], { before: ['-c', 'core.pager=cat'] }), '1 package');

    fs.renameSync(repo.at('.git'), repo.around.at('apart.git'));
    const before = ['--git-dir=../apart.git', '--work-tree=.'];
    expectPassed(push(repo.root, ['origin', 'linked:apart'], { before }), '1 package');
  });
});

describe('the checkout can be made from', () => {
  function expectOwnCheckout(repo) {
    expect(runCli(['hook', 'install'], { cwd: repo.root }).status).toBe(0);
    repo.write({ 'note.md': '' });
    repo.git('add', 'note.md');
    repo.git('commit', '-q', '-m', 'note');
    repo.write({ 'go.mod': 'not finished' });
    expectPassed(push(repo.root, ['origin', 'HEAD:refs/heads/new']), '1 file changed');
  }

  test('a submodule, whose settings name its work tree', () => {
    const { around, remote } = clone({}, { install: false });
    around.git('init', '-q');
    around.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', remote.root, 'inner');
    expectOwnCheckout(folder(around.at('inner')));
  });

  test('a work tree of a bare repository', () => {
    const { around } = clone({}, { install: false });
    around.git('clone', '-q', '--bare', 'remote.git', 'bare.git');
    around.git('-C', 'bare.git', 'worktree', 'add', '-q', '../tree', 'main');
    expectOwnCheckout(folder(around.at('tree')));
  });

  test('a partial, sparse clone with core.autocrlf', () => {
    const { around, remote } = clone({ 'far/a.md': 'text\n' }, { install: false });
    remote.git('config', 'uploadpack.allowFilter', 'true');
    const flags = ['--filter=blob:none', '--sparse', '--config=core.autocrlf=true'];
    around.git('clone', '-q', ...flags, `file://${remote.root}`, 'partial');
    expectOwnCheckout(folder(around.at('partial')));
  });
});

describe('the checkout has what the build needs', () => {
  test('ignored files, as they are now', () => {
    const repo = clone({ '.gitignore': '*_gen.go\n/dist\n/node_modules/\n/shared\n' });
    const packages = Object.fromEntries(Array.from({ length: 2001 }, (_, n) => [`node_modules/p/${n}.js`, 'js']));
    repo.around.write({ 'shared/data': 'outside' });
    fs.symlinkSync('../shared', repo.at('shared'));
    repo.write({
      ...packages,
      'n_gen.go': 'package m\n\nconst generated = 1\n',
      'old_gen.go': 'package m\n\nconst old = 1\n',
      'dist/js/app.js': 'app',
      'site.go': 'package m\n\nimport "embed"\n\n//go:embed dist\nvar site embed.FS\n',
      'gen_test.go': goTest(
        `${wants('generated', 1)}
        if _, err := site.ReadFile("dist/js/app.js"); err != nil { t.Fatal(err) }
        for _, name := range []string{"node_modules/p/7.js", "shared/data"} {
          if _, err := os.Stat(name); err != nil { t.Fatal(err) }
        }`,
        ['os'],
      ),
    });
    repo.commit();
    repo.write({ 'wip/wip.go': 'package wip\n\ntype T int\n', 'wip/t_gen.go': 'package wip\n\nvar _ T\n' });
    expectPassed(repo.push('origin', 'topic'), 'passed');
    expect(fs.existsSync(path.join(repo.checkout, 'wip'))).toBe(false);
    expect(fs.lstatSync(path.join(repo.checkout, 'node_modules/p')).isSymbolicLink()).toBe(true);

    repo.remove('old_gen.go');
    repo.write({ 'n_gen.go': 'package m\n\nconst generated, old = 2, 2\n' });
    expectBlocked(repo.push('origin', 'topic:again'), 'fails TestExtra');
  });

  test('folders outside the repository, by replace and by symbolic link, after a move too', () => {
    const repo = clone();
    repo.around.write({ ...library('libs/x', 'x'), 'fixtures/data': '' });
    fs.symlinkSync('../fixtures', repo.at('testdata'));
    repo.write({
      'go.mod': `${GO_MOD}require example.com/x v0.0.0\nreplace example.com/x => ../libs/x\n`,
      'x_test.go': goTest(`${wants('x.N', 1)}\nif _, err := os.Stat("testdata/data"); err != nil { t.Fatal(err) }`, [
        'os',
        'example.com/x',
      ]),
    });
    repo.commit();
    repo.dirty();
    expectPassed(repo.push('origin', 'topic'), 'passed');

    // The way to the new checkout leads through the link to `libs`.
    const moved = repo.around.at('libs/app');
    fs.renameSync(repo.root, moved);
    repo.around.write({ ...library('libs/libs/x', 'x'), 'libs/fixtures/data': '' });
    expectPassed(push(moved, ['origin', 'topic:moved']), 'passed');
    expect(runCli(['hook', 'uninstall'], { cwd: moved }).status).toBe(0);
    expect(fs.existsSync(path.join(moved, '.git/affected-tests/checkout'))).toBe(false);
    expect(fs.readdirSync(repo.around.at('libs/x'))).toEqual(['go.mod', 'lib.go']);
  });

  test.each(['ignored', 'above the repository', 'named by GOWORK'])('a go.work that is %s', (where) => {
    const repo = clone({ '.gitignore': 'go.work*\n', ...library('inner', 'inner') });
    repo.around.write(library('x', 'x'));
    repo.write({ 'x_test.go': goTest(wants('x.N + inner.N', 2), ['example.com/x', 'example.com/inner']) });
    repo.commit();
    repo.write({ ...library('inner', 'inner', 99), ...library('wip', 'wip') });
    const file = { ignored: 'my app/go.work', 'above the repository': 'go.work' }[where] ?? 'settings/my.work';
    const from = (dir) => `"./${path.posix.relative(path.posix.dirname(file), dir)}"`;
    const uses = [from('my app'), from('x'), from('my app/wip'), JSON.stringify(repo.at('inner'))];
    repo.around.write({ [file]: `go 1.22\n\nuse (\n${uses.join('\n')}\n)\n` });
    const env = where === 'named by GOWORK' ? { GOWORK: repo.around.at(file) } : {};
    expectPassed(push(repo.root, ['origin', 'topic'], { env }), 'passed');
  });

  test('a go.work that GOWORK names through a link', () => {
    const repo = clone({ 'all.work': 'go 1.22\n\nuse .\nuse ./inner\n', ...library('inner', 'inner') });
    repo.write({ 'x_test.go': goTest(wants('inner.N', 1), ['example.com/inner']) });
    repo.commit();
    repo.write(library('inner', 'inner', 99));
    fs.symlinkSync(repo.root, repo.around.at('link'), 'junction');
    const env = { GOWORK: repo.around.at('link/all.work') };
    expectPassed(push(repo.root, ['origin', 'topic'], { env }), 'passed');
  });

  test('submodules at the commit that is pushed, even if only another branch has them', () => {
    const repo = clone();
    repo.around.git('init', '-q', '-b', 'main', 'x');
    const upstream = folder(repo.around.at('x'));
    upstream.write(library('.', 'x'));
    upstream.commit();
    repo.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', upstream.root, 'third/x');
    repo.write({
      'go.mod': `${GO_MOD}require example.com/x v0.0.0\nreplace example.com/x => ./third/x\n`,
      'x_test.go': goTest(wants('x.N', 1), ['example.com/x']),
    });
    repo.commit();
    const submodule = folder(repo.at('third/x'));
    submodule.write(library('.', 'x', 2));
    submodule.commit();
    expectPassed(repo.push('origin', 'topic'), 'passed');

    repo.git('checkout', '-q', '--force', '--recurse-submodules', 'main');
    expect(fs.existsSync(repo.at('third/x/lib.go'))).toBe(false);
    repo.remove('.git/affected-tests');
    expectPassed(repo.push('origin', 'topic:again'), 'passed');
  });
});
