import { expect, test } from 'vitest';
import { listCases, runAt } from '../../src/index.ts';
import { goModule, testEnv } from '../support/repo.ts';

const SOURCE = `package m

import "testing"

type row struct {
	name  string
	args  []string
	check func(*testing.T)
}

var shared = []row{
	{name: "one"}, {name: "two"},
}

func TestRows(t *testing.T) {
	rows := []row{
		{
			name: "long",
			args: []string{
				"x",
			},
			check: func(t *testing.T) {
				t.Log("checked")
			},
		},
	}
	for _, tc := range shared {
		rows = append(rows, row{name: "from " + tc.name})
	}
	for _, tc := range rows {
		t.Run(tc.name, func(t *testing.T) { t.Log(tc) })
	}
}
`;

test('a case is listed at its row', async () => {
  const cases = await listCases({ cwd: goModule({ 'a_test.go': SOURCE }).root, env: testEnv });
  expect(cases.map(({ name, line, endLine }) => [name, line, endLine])).toEqual([
    ['TestRows', 15, 33],
    ['TestRows/long', 17, 25],
    ['TestRows/from_one', 12, 12],
    ['TestRows/from_two', 12, 12],
  ]);
});

test('a position anywhere in a row means that row', async () => {
  const options = { cwd: goModule({ 'a_test.go': SOURCE }).root, env: testEnv, dryRun: true };
  const at = async (line, column) => {
    const { selection } = await runAt({ file: 'a_test.go', line, column }, options);
    return selection.packages.flatMap(({ cases }) => cases.map(({ name }) => name));
  };
  for (const line of [17, 20, 23, 25]) expect(await at(line)).toEqual(['TestRows/long']);
  expect(await at(12, 20)).toEqual(['TestRows/from_two']);
  expect(await at(31)).toEqual(['TestRows']);
  await expect(at(6)).rejects.toThrow('The nearest is TestRows/from_one, at a_test.go:12.');
});
