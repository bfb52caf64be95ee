import { expect, test } from 'vitest';
import { runCases } from '../../src/index.ts';
import { caseMessages, packageMessages } from '../../src/vscode/worker/messages.ts';
import { goModule, testEnv } from '../support/repo.ts';

const SOURCE = `package m

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

type point struct{ X, Y int }

func TestPlain(t *testing.T) {
	t.Log("only a log")
	t.Errorf("first\\nsecond line")
	t.Error("again")
}

func TestNumbers(t *testing.T) { assert.Equal(t, 1, 2, "for %s", "mugs") }
func TestLines(t *testing.T)   { assert.Equal(t, "a\\nb", "a\\nc") }
func TestStruct(t *testing.T)  { assert.Equal(t, point{1, 2}, point{1, 3}) }
func TestTrue(t *testing.T)    { assert.True(t, false) }
func TestSilent(t *testing.T)  { t.Fail() }

func Example() {
	fmt.Println("got this")
	// Output: want that
}

func TestPanic(t *testing.T) {
	var rows []int
	_ = rows[1]
}
`;

test('each kind of failure gives its words, its line and any diff', async () => {
  const { root, at, run } = goModule({ 'a_test.go': SOURCE });
  run('go', 'get', 'github.com/stretchr/testify/assert@v1.9.0');
  const { results } = await runCases([{ dir: '.', name: '' }], { cwd: root, env: testEnv });
  const messages = Object.fromEntries(
    results.packages[0].cases.map(({ name, output }) => [name, caseMessages(output, { root, dir: root })]),
  );
  const line = (line) => ({ file: at('a_test.go'), line });
  expect(messages).toEqual({
    TestPlain: [
      { text: 'first\nsecond line', place: line(14) },
      { text: 'again', place: line(15) },
    ],
    TestNumbers: [
      { text: 'for mugs: Not equal: expected 1, actual 2', place: line(18), diff: { expected: '1', actual: '2' } },
    ],
    TestLines: [{ text: expect.any(String), place: line(19), diff: { expected: 'a\nb', actual: 'a\nc' } }],
    TestStruct: [
      {
        text: 'Not equal: expected m.point{X:1, Y:2}, actual m.point{X:1, Y:3}',
        place: line(20),
        diff: { expected: expect.stringContaining('\n Y: (int) 2'), actual: expect.stringContaining('\n Y: (int) 3') },
      },
    ],
    TestTrue: [{ text: 'Should be true', place: line(21) }],
    TestSilent: [{ text: 'It failed, and printed nothing.' }],
    Example: [{ text: 'The output differs.', diff: { expected: 'want that', actual: 'got this' } }],
    TestPanic: [{ text: expect.stringMatching(/^panic: runtime error: index out of range/), place: line(31) }],
  });
});

test("the compiler's errors stand at their lines", async () => {
  const { root, at } = goModule({ 'p/a_test.go': 'package p\n\nvar x = missing\n' });
  const { results } = await runCases([{ dir: 'p', name: '' }], { cwd: root, env: testEnv });
  expect(packageMessages(results.packages[0], root)).toEqual([
    { text: 'undefined: missing', place: { file: at('p/a_test.go'), line: 3 } },
  ]);
});
