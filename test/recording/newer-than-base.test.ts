import { expect, test } from 'vitest';
import { recordSuite } from '../../src/index.ts';
import { goRepo, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';
import { land, selected } from './support.ts';

const SOURCE = `package m

import (
	_ "embed"
	"fmt"
	"os"
)

const limit = 3

type point struct{ x int }

type label int

//go:embed text.txt
var text string

var mode, other string

func init() { setUp() }

func setUp() {
	other = "b"
}

func Do(what string) any {
	switch what {
	case "plain":
		return len(what)
	case "limit":
		return limit
	case "point":
		return point{}
	case "label":
		return fmt.Sprint(label(1))
	case "text":
		return text
	case "mode":
		return mode
	case "file":
		data, _ := os.ReadFile("testdata/file")
		return data
	case "folder":
		names, _ := os.ReadDir("testdata/folder")
		return names
	}
	return nil
}
`;
const ROWS = ['plain', 'limit', 'point', 'label', 'text', 'mode', 'file', 'folder'];
const TEST = `func TestDo(t *testing.T) {
	for _, what := range []string{${ROWS.map((row) => `"${row}"`).join(', ')}} {
		t.Run(what, func(t *testing.T) { Do(what) })
	}
}`;

/** Each makes a base from the recorded code, and names the row that the difference affects. */
const BASES = {
  'a statement was edited': ['plain', (repo) => repo.edit('a.go', 'len(what)', 'len(what) + 1')],
  'a statement was deleted': ['plain', (repo) => repo.edit('a.go', 'return len', 'println()\n\t\treturn len')],
  'a constant changed': ['limit', (repo) => repo.edit('a.go', 'limit = 3', 'limit = 4')],
  'a field was deleted': ['point', (repo) => repo.edit('a.go', 'x int', 'x, y int')],
  'a method was deleted': [
    'label',
    (repo) => repo.edit('a.go', 'func Do', 'func (label) String() string { return "" }\n\nfunc Do'),
  ],
  'an embedded file changed': ['text', (repo) => repo.write({ 'text.txt': 'old' })],
  'init no longer writes a variable': ['mode', (repo) => repo.edit('a.go', 'other = "b"', 'mode = "b"')],
  'a data file changed': ['file', (repo) => repo.write({ 'testdata/file': 'old' })],
  'a folder has gone': ['folder', (repo) => repo.write({ 'testdata/folder/old/a': '' })],
  'a folder is new': ['folder', (repo) => repo.remove('testdata/folder/new/a')],
};

test('a trace that was taken after the edit selects its case, and still spares the others', async () => {
  const repo = goRepo({
    'a.go': SOURCE,
    'a_test.go': testFile(TEST),
    'text.txt': 'new',
    'testdata/file': 'new',
    'testdata/folder/kept': '',
    'testdata/folder/new/a': '',
  });
  const recorded = repo.git('rev-parse', 'HEAD');
  await recordSuite({ cwd: repo.root, env: testEnv });
  for (const [title, [row, undo]] of Object.entries(BASES)) {
    undo(repo);
    land(repo);
    repo.git('read-tree', '--reset', '-u', recorded);
    // The flag keeps remembered passes out of it.
    expect.soft(await selected(repo, { goFlags: ['-count=1'] }), title).toEqual([`TestDo/${row}`]);
  }
});
