import { describe, expect, test } from 'vitest';
import { runAffected } from '../../src/index.ts';
import { goRepo, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const TEST = testFile('func TestA(t *testing.T) {}');

async function select(repo, options = {}) {
  const { selection } = await runAffected({ cwd: repo.root, env: testEnv, dryRun: true, ...options });
  const at = (wanted) => selection.notes.flatMap(({ level, text }) => (level === wanted ? text : []));
  return {
    dirs: [...selection.packages, ...selection.checks].map(({ dir }) => dir),
    warnings: at('warning'),
    infos: at('info'),
  };
}

test("a tag with the base's name gets a warning that says which was taken", async () => {
  const repo = goRepo({ 'a_test.go': TEST });
  repo.edit('a_test.go', '{}', '{ t.Log() }');
  repo.commit();
  expect(await select(repo, { since: 'main' })).toMatchObject({ dirs: ['.'], warnings: [] });
  repo.git('tag', 'main');
  for (const since of ['main', 'main~0']) {
    const warnings = [expect.stringMatching(/both named main.*with the tag.*--since refs\/heads\/main/)];
    expect(await select(repo, { since })).toMatchObject({ dirs: [], warnings });
  }
  expect(await select(repo)).toMatchObject({ dirs: ['.'], warnings: [expect.stringContaining('with the branch')] });
  expect(await select(repo, { since: 'refs/heads/main' })).toMatchObject({ dirs: ['.'], warnings: [] });

  repo.git('update-ref', 'refs/remotes/origin/main', 'refs/heads/main');
  repo.git('branch', '-D', 'main');
  const warnings = [expect.stringContaining('--since refs/remotes/origin/main')];
  expect(await select(repo, { since: 'main' })).toMatchObject({ warnings });
});

describe.each(['--no-sparse-index', '--sparse-index'])('a sparse checkout (%s)', (flag) => {
  function sparse(settings = {}) {
    const repo = goRepo({
      '.affected-tests.json': JSON.stringify(settings),
      'go.mod': 'module example.com/m\n\ngo 1.22\n',
      'in/a_test.go': TEST,
      'out/a_test.go': TEST,
      'out/gone.go': 'package m\n',
      'tool/go.mod': 'module tool\n\ngo 1.21\n',
    });
    for (const dir of ['in', 'out']) repo.edit(`${dir}/a_test.go`, '{}', '{ t.Log() }');
    repo.write({ 'out/new.go': 'package m\n\nfunc F() {}\n', 'tool/go.mod': 'module tool\n\ngo 1.22\n' });
    repo.remove('out/gone.go');
    repo.commit();
    repo.git('sparse-checkout', 'set', '--cone', flag, 'in');
    return repo;
  }

  test('names the changes that it lacks, and warns of nothing', async () => {
    expect(await select(sparse())).toEqual({
      dirs: ['in'],
      warnings: [],
      infos: ['Changed outside the sparse checkout, and not tested: out/a_test.go, out/new.go and tool/go.mod.'],
    });
  });

  test('warns only of the settings that match nothing in the repository', async () => {
    const repo = sparse({ always: ['./out', './typo'], inputs: { '*.sql': ['example.com/m/out'] } });
    expect((await select(repo)).warnings).toEqual([expect.stringContaining('"./typo"')]);
  });
});
