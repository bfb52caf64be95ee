import { goRepo } from './repo.ts';

/** Three packages: `b` calls `a.Add`, and `c` stands apart. */
export const SHOP = {
  'a/a.go': `package a

func Add(x, y int) int {
	if x > 100 {
		return 100
	}
	return x + y
}

func Sub(x, y int) int {
	return x - y
}
`,
  'a/a_test.go': `package a

import "testing"

func TestAdd(t *testing.T) {
	for _, tc := range []struct {
		name       string
		x, y, want int
	}{
		{"one", 1, 1, 2},
		{"two words", 2, 2, 4},
		{"large", 101, 1, 100},
	} {
		t.Run(tc.name, func(t *testing.T) {
			t.Log("adding", tc.x)
			if got := Add(tc.x, tc.y); got != tc.want {
				t.Errorf("got %d, want %d", got, tc.want)
			}
		})
	}
}

func TestSub(t *testing.T) {
	if Sub(2, 1) != 1 {
		t.Fatal("bad")
	}
}

func BenchmarkAdd(b *testing.B) {
	for i := 0; i < b.N; i++ {
		Add(1, 2)
	}
}

func BenchmarkSub(b *testing.B) {
	for i := 0; i < b.N; i++ {
		Sub(1, 2)
	}
}
`,
  'b/b.go': 'package b\n\nimport "example.com/m/a"\n\nfunc Twice(x int) int { return a.Add(x, x) }\n',
  'b/b_test.go':
    'package b\n\nimport "testing"\n\nfunc TestTwice(t *testing.T) {\n\tif Twice(2) != 4 {\n\t\tt.Fatal("not four")\n\t}\n}\n',
  'c/c_test.go': 'package c\n\nimport "testing"\n\nfunc TestC(t *testing.T) {}\n',
};

export const shop = (more = {}) => goRepo({ ...SHOP, ...more });

/** The leaf cases of a `--json` document's results, as `dir:name`. */
export function leavesOf({ results }) {
  return results.packages.flatMap((pkg) =>
    pkg.cases.flatMap(({ name, leaf }) => (leaf ? `${pkg.package.split('/').at(-1)}:${name}` : [])),
  );
}
