import { expect, test } from 'vitest';
import { recordSuite } from '../../src/index.ts';
import { testFile } from '../support/go-source.ts';
import { goRepo, testEnv } from '../support/repo.ts';
import { land, runRecording, selected } from './support.ts';

const ELSEWHERE = process.platform === 'darwin' ? 'linux' : 'darwin';
const SOURCE = `package m

import "runtime"

const isElsewhere = runtime.GOOS == "${ELSEWHERE}"

func Pick(n int) int {
	if n == 1 {
		return 10
	}
	return 20
}

func ByConstant() int {
	if isElsewhere {
		return Pick(1)
	}
	return 0
}

func ByName() int {
	if runtime.GOOS == "${ELSEWHERE}" {
		return Pick(1)
	}
	return 0
}
`;
const variant = (constraint, name, n) =>
  `//go:build ${constraint}\n\npackage m\n\nfunc ${name}() int { return Pick(${n}) }\n`;

async function recorded(env = {}) {
  const repo = goRepo({
    'm.go': SOURCE,
    'here.go': variant(`!${ELSEWHERE}`, 'ByFile', 2),
    'there.go': variant(ELSEWHERE, 'ByFile', 1),
    'plain.go': variant('!race', 'ByRace', 2),
    'raced.go': variant('race', 'ByRace', 1),
    'm_test.go': testFile('m', [], {
      TestOne: 'Pick(1)',
      TestTwo: 'Pick(2)',
      TestFile: 'ByFile()',
      TestRace: 'ByRace()',
      TestConstant: 'ByConstant()',
      TestName: 'ByName()',
    }),
  });
  await recordSuite({ cwd: repo.root, env: { ...testEnv, ...env } });
  repo.edit('m.go', 'return 10', 'return 11');
  return repo;
}

test('a plain recording serves -race, -cover and another platform, but not for the code in which they differ', async () => {
  const repo = await recorded();
  expect(await selected(repo)).toEqual(['TestOne']);
  expect(await selected(repo, { goFlags: ['-cover'] })).toEqual(['TestOne']);
  expect(await selected(repo, { goFlags: ['-race'] })).toEqual(['TestOne', 'TestRace']);
  const env = { ...testEnv, GOOS: ELSEWHERE };
  expect(await selected(repo, { env })).toEqual(['TestConstant', 'TestFile', 'TestName', 'TestOne']);

  // A library that only registers itself may change what any test executes.
  repo.edit('m.go', 'import "runtime"', 'import (\n_ "image/png"\n"runtime"\n)');
  land(repo);
  repo.edit('m.go', 'return 11', 'return 12');
  expect(await selected(repo, { env })).toContain('TestTwo');
});

test('--strict takes no trace from another platform, even after a run here has added to them', async () => {
  // Without cgo is the one other platform whose tests can run here.
  const repo = await recorded({ CGO_ENABLED: '0' });
  const env = { ...testEnv, CGO_ENABLED: '1' };
  expect((await runRecording(repo, { env })).ran).toEqual(['TestOne']);
  land(repo);
  repo.edit('m.go', 'return 11', 'return 12');
  expect(await selected(repo, { env })).toEqual(['TestOne']);
  const { said } = await runRecording(repo, { env, strict: true, record: false });
  expect(said).toContain('it was recorded on another platform');
});
