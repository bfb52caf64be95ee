// The programs of the walk. A *hazard* is a little code with its tests, in which a verdict is easy to get wrong. As it is
// written here, it passes. A program is a module with a few hazards, in one or two packages.
//
//   code       becomes NAME.go. Every test of the hazard executes each edit of it, so that such an edit affects them all
//   tests      becomes NAME_test.go. The name of each test starts with Test and the hazard's name
//   data       other files, from the package's folder
//   touch      an edit of the code that breaks nothing
//   edits      each swaps two texts in a file, whichever way applies. `null` stands for no file
//   together   edits that break nothing if all are made
//   variables  the values of each variable of the environment. The first is the one to start with
//   favours    the options and actions that the walk should try most often
//
//   hasMain    it has a TestMain, of which a package holds one
//   isOrdered  its verdict depends on the order of the tests
//   isHidden   its tests depend on each other in a way that only --strict answers for
//   needsSetUp one of its tests fails when it runs alone
//   writes     a file that its tests make if it is missing

const CODE = 'code';
const TESTS = 'tests';

/** Fails once after the walk has made the file. */
const FLAKE = 'os.Remove(os.Getenv("WALK_FLAKE")) == nil';

const check = (name, wrong, before = '') =>
  `func Test${name}(t *testing.T) {\n${before}\tif ${wrong} {\n\t\tt.Fatal("wrong")\n\t}\n}\n`;

export const HAZARDS = {
  table: {
    code: 'func Double(n int) int {\n\treturn n * 2\n}\n',
    tests: `func TestTable(t *testing.T) {
	for _, tc := range []struct {
		name     string
		in, want int
	}{
		{"zero", 0, 0},
		{"two", 2, 4},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if Double(tc.in) != tc.want {
				t.Error("wrong")
			}
		})
	}
}

func TestTableCounted(t *testing.T) {
	log, _ := os.OpenFile(os.Getenv("WALK_RUNS"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	defer log.Close()
	log.Write([]byte{byte('x' + Double(0))})
}
`,
    touch: ['(n int) int {\n\treturn n', '(n int) int {\n\treturn 0 + n'],
    edits: { code: [CODE, '* 2', '* 3'], row: [TESTS, '2, 4}', '2, 5}'] },
    favours: ['-count=2', '-coverprofile', 'push'],
  },

  library: {
    code: 'func Half(n int) int {\n\treturn lib.Divide(n, 2)\n}\n',
    data: { '../lib/lib.go': 'package lib\n\nfunc Divide(a, b int) int {\n\treturn a / b\n}\n' },
    tests: check('Library', 'Half(6) != 3'),
    touch: ['(n, 2)', '(n, 1+1)'],
    edits: {
      library: ['../lib/lib.go', 'a / b', 'a % b'],
      signature: ['../lib/lib.go', 'b int) int {', 'b int64) int64 {'],
    },
    favours: ['push', 'watch'],
  },

  unloadable: {
    code: 'func One() int {\n\treturn 1\n}\n',
    tests: check('Unloadable', 'One() != 1'),
    touch: ['\treturn', '\t_ = 0\n\treturn'],
    edits: {
      code: [CODE, 'return 1', 'return 2'],
      module: ['../go.mod', '// end', 'requir example.com/x v1.0.0'],
      constraint: ['constraint_test.go', null, '//go:build (linux\n\npackage PACKAGE\n'],
    },
    favours: ['failed'],
  },

  initFile: {
    code: 'func Greeting() string {\n\treturn "hello"\n}\n',
    tests: `var greeting, _ = os.ReadFile("testdata/greeting")\n\n${check('InitFile', 'Greeting() != string(greeting)')}`,
    data: { 'testdata/greeting': 'hello' },
    touch: ['return "', 'return "" + "'],
    edits: { code: [CODE, 'hello', 'howdy'], data: ['testdata/greeting', 'hello', 'howdy'] },
    together: ['code', 'data'],
    favours: ['recorded'],
  },

  initVariable: {
    code: 'var currency = os.Getenv("WALK_CURRENCY")\n\nfunc Price() string {\n\treturn "5 " + currency\n}\n',
    tests: check('InitVariable', 'Price() != "5 EUR"'),
    touch: ['"5 "', '"5" + " "'],
    variables: { WALK_CURRENCY: ['EUR', 'USD'] },
    favours: ['recorded'],
  },

  variable: {
    code: 'func Batch() int {\n\treturn len(os.Getenv("WALK_BATCH"))\n}\n',
    tests: check('Variable', 'Batch() > 3'),
    touch: ['return len', 'return 0 + len'],
    // In base64, the SHA-1 of each starts with the same two characters.
    variables: { WALK_BATCH: ['100', '1821'] },
    favours: ['recorded'],
  },

  skipOnPath: {
    code: 'func Dialect() string {\n\treturn "v1"\n}\n',
    tests: check(
      'SkipOnPath',
      'Dialect() != "v2"',
      '\tif _, err := exec.LookPath("walk-tool"); err != nil {\n\t\tt.Skip("no tool")\n\t}\n',
    ),
    touch: ['return "', 'return "" + "'],
    variables: { PATH: ['without the tool', 'with the tool'] },
    favours: ['recorded'],
  },

  skipOnVariable: {
    code: 'func Schema() int {\n\treturn 1\n}\n',
    tests: check(
      'SkipOnVariable',
      'Schema() != 2',
      '\tif os.Getenv("WALK_DB") == "" {\n\t\tt.Skip("no database")\n\t}\n',
    ),
    touch: ['\treturn', '\t_ = 0\n\treturn'],
    variables: { WALK_DB: ['', 'local'] },
    favours: ['recorded'],
  },

  program: {
    code: 'func Checker() string {\n\treturn "walk-check"\n}\n',
    tests: check('Program', 'exec.Command(Checker()).Run() != nil'),
    data: { '../migrations/1.sql': 'good\n' },
    inputs: 'migrations/**',
    touch: ['return "', 'return "" + "'],
    edits: { data: ['../migrations/1.sql', 'good', 'evil'] },
    favours: ['recorded', 'record'],
  },

  flags: {
    code: 'var port = flag.Int("port", 80, "")\n\nfunc Port() int {\n\treturn *port\n}\n',
    tests: check('Flags', 'Port() != 80'),
    touch: ['return *port', 'return 0 + *port'],
    edits: { parse: ['parse.go', null, 'package PACKAGE\n\nimport "flag"\n\nfunc init() { flag.Parse() }\n'] },
    favours: ['--record', 'record'],
  },

  golden: {
    code: 'func Render() string {\n\treturn "page"\n}\n',
    tests: `func TestGolden(t *testing.T) {
	got := Render()
	want, err := os.ReadFile("testdata/page.golden")
	if err != nil {
		os.MkdirAll("testdata", 0o777)
		os.WriteFile("testdata/page.golden", []byte(got), 0o666)
		t.Fatal("wrote the golden file")
	}
	if got != string(want) {
		t.Fatal("wrong")
	}
}
`,
    data: { 'testdata/page.golden': 'page' },
    writes: 'testdata/page.golden',
    touch: ['return "', 'return "" + "'],
    edits: { golden: ['testdata/page.golden', null, 'page'] },
    favours: ['--retries', '--record'],
  },

  repeated: {
    code: 'func Leap(year int) bool {\n\treturn year%4 == 0 && year != 1900\n}\n',
    tests: `func TestRepeated(t *testing.T) {
	for year, want := range map[int]bool{
		1900: false, 1996: true, 1999: false, 2000: true, 2001: false, 2002: false,
		2003: false, 2004: true, 2005: false, 2008: true, 2023: false, 2024: true,
	} {
		t.Run("year", func(t *testing.T) {
			if Leap(year) != want {
				t.Error("wrong")
			}
		})
	}
}
`,
    touch: ['year%4 == 0', '0 == year%4'],
    edits: { code: [CODE, '!= 1900', '!= 1800'] },
    favours: ['--retries', 'failed'],
  },

  parent: {
    code: 'func Abs(n int) int {\n\treturn n * n / 2\n}\n',
    tests: `func TestParent(t *testing.T) {
	t.Run("negative", func(*testing.T) {
		if Abs(-2) != 2 {
			t.Error("wrong")
		}
	})
	t.Run("flaky", func(t *testing.T) {
		if Abs(2) != 2 || ${FLAKE} {
			t.Error("connection reset")
		}
	})
}
`,
    touch: ['/ 2', '/ (1 + 1)'],
    edits: { code: [CODE, 'n * n', 'n * 2'] },
    favours: ['flake', 'failed'],
  },

  panic: {
    code: 'func First(s string) string {\n\treturn (s + " ")[:1]\n}\n',
    tests: [
      check('PanicBefore', 'First("a") != "a"'),
      check('PanicItself', 'len(First("")) != 1'),
      check('PanicAfter', `First("b") != "b" || ${FLAKE}`),
    ].join('\n'),
    touch: ['[:1]', '[0:1]'],
    edits: { panic: [CODE, '" "', '""'], after: [TESTS, '!= "b"', '!= "c"'] },
    favours: ['flake', 'failed'],
  },

  coupled: {
    isOrdered: true,
    code: 'var rate = 10\n\nfunc Tax(n int) int {\n\treturn n * rate / 100\n}\n',
    tests: `${check('CoupledZero', 'Tax(0) != 0', '\t// set-up\n')}\n${check('CoupledDefault', 'Tax(100) != 10')}`,
    touch: ['n * rate', 'rate * n'],
    edits: { write: [TESTS, '// set-up', 'rate = 20'] },
    favours: ['failed', 'watch', '--retries'],
  },

  hidden: {
    isOrdered: true,
    isHidden: true,
    code: `var level int

func Level(n int) int {
	return second(n)
}

func second(n int) int { return third(n) }

func third(n int) int { return fourth(n) }

func fourth(n int) int {
	level |= n
	return level
}
`,
    tests: `${check('HiddenRaise', 'Level(0+0) < 0')}\n${check('HiddenRead', 'Level(0) != 0')}`,
    touch: ['return second(n)', 'return second(n + 0)'],
    edits: { argument: [TESTS, '0+0', '0+1'] },
    favours: ['--strict', 'failed'],
  },

  setUp: {
    isOrdered: true,
    needsSetUp: true,
    code: 'var users = map[string]bool{}\n\nfunc Has(name string) bool {\n\treturn users[name]\n}\n',
    tests: `func TestSetUpAdd(t *testing.T) { users["ann"] = true }\n\n${check('SetUpHas', '!Has("ann")')}`,
    touch: ['users[name]', 'users[name+""]'],
    edits: { removal: [TESTS, 'func TestSetUpAdd(t *testing.T) { users["ann"] = true }', '// removed'] },
    favours: ['recorded', 'record'],
  },

  stored: {
    hasMain: true,
    code: 'type backend interface{ lookup(key string) string }\n\nfunc Key() string {\n\treturn "k"\n}\n',
    tests: `type fake struct{ items map[string]string }

func newFake() *fake { return &fake{items: map[string]string{"k": "v"}} }

func (f *fake) lookup(key string) string { return f.items[key] }

var store backend

func TestMain(m *testing.M) {
	store = newFake()
	os.Exit(m.Run())
}

${check('Stored', 'store.lookup(Key()) != "v"')}`,
    touch: ['return "', 'return "" + "'],
    edits: { method: [TESTS, 'items[key]', 'items[key+"x"]'] },
    favours: ['--strict'],
  },

  deferred: {
    hasMain: true,
    code: 'func Handle() int {\n\treturn 1\n}\n',
    tests: `var conns, files int

func TestMain(m *testing.M) {
	defer func() {
		if conns+files > 1 {
			println("too many handles are left open")
			os.Exit(1)
		}
	}()
	m.Run()
}

func TestDeferredDial(t *testing.T) {
	t.Log(Handle())
}

func TestDeferredLog(t *testing.T) {
	t.Log(Handle())
	files = 1
}
`,
    touch: ['return 1', 'return 0 + 1'],
    edits: { leak: [TESTS, 'Dial(t *testing.T) {', 'Dial(t *testing.T) {\n\tconns = 1'] },
    favours: ['--record', 'watch'],
  },

  leak: {
    hasMain: true,
    code: 'var open bool\n\nfunc Work(n int) int {\n\topen = open || n > 1000\n\treturn n\n}\n',
    tests: `func TestMain(m *testing.M) {
	code := m.Run()
	if code == 0 && open {
		println("left open")
		code = 1
	}
	os.Exit(code)
}

${check('LeakLarge', 'Work(100) != 100')}
${check('LeakFlaky', `Work(1) != 1 || ${FLAKE}`)}`,
    touch: ['return n', 'return 0 + n'],
    edits: { leak: [CODE, '> 1000', '> 5e1'] },
    favours: ['flake', 'failed'],
  },

  // As snapshot libraries do, it looks for obsolete files unless -run was given.
  snapshots: {
    hasMain: true,
    code: 'func Initial(s string) string {\n\treturn (s + "-")[:1]\n}\n',
    tests: `var used = map[string]bool{}

func TestMain(m *testing.M) {
	code := m.Run()
	entries, _ := os.ReadDir("testdata/snaps")
	for _, entry := range entries {
		if used[entry.Name()] || flag.Lookup("test.run").Value.String() != "" {
			continue
		}
		if os.Getenv("WALK_SNAPSHOTS") == "clean" {
			os.Remove("testdata/snaps/" + entry.Name())
		} else {
			println("obsolete snapshot")
			code = 1
		}
	}
	os.Exit(code)
}

func markUsed(name string) { used[name] = true }

func load(name string) string {
	markUsed(name)
	text, _ := os.ReadFile("testdata/snaps/" + name)
	return string(text)
}

func match(t *testing.T, got string) {
	if load(t.Name()) != got {
		t.Error("wrong")
	}
}

func TestSnapshotsWord(t *testing.T) { match(t, Initial("word")) }

func TestSnapshotsEmpty(t *testing.T) { match(t, Initial("")) }

func TestSnapshotsDigit(t *testing.T) { match(t, Initial("42")) }
`,
    data: {
      'testdata/snaps/TestSnapshotsWord': 'w',
      'testdata/snaps/TestSnapshotsEmpty': '-',
      'testdata/snaps/TestSnapshotsDigit': '4',
    },
    touch: ['[:1]', '[0:1]'],
    edits: {
      panic: [CODE, '"-"', '""'],
      removal: [TESTS, 'func TestSnapshotsDigit(t *testing.T) { match(t, Initial("42")) }', '// removed'],
    },
    variables: { WALK_SNAPSHOTS: ['check', 'clean'] },
    favours: ['--all'],
  },
};

const IMPORTS = { exec: 'os/exec', flag: 'flag', lib: 'example.com/walk/lib', os: 'os', testing: 'testing' };

/**
 * The program of a seed. Its first hazard, which most edits go to, is the seed's turn in the list.
 * Every path in it starts at the module's root.
 */
export function generateProgram(seed, random) {
  const names = Object.keys(HAZARDS);
  const chosen = new Set([names[seed % names.length]]);
  for (let more = random.below(3); more > 0; more--) chosen.add(random.pick(names));
  const hazards = [];
  for (const name of chosen) {
    const isFree = (dir) => !HAZARDS[name].hasMain || !hazards.some((other) => other.dir === dir && other.hasMain);
    const dir = (hazards.length > 0 && random.below(4) === 0 ? ['b', 'a'] : ['a', 'b']).find(isFree);
    if (dir) hazards.push(placed(name, dir));
  }
  const isStrict = random.below(8) === 0;
  const inputs = Object.fromEntries(hazards.flatMap(({ inputs, dir }) => (inputs ? [[inputs, `./${dir}`]] : [])));
  const files = {
    'go.mod': 'module example.com/walk\n\ngo 1.18\n\n// end\n',
    '.affected-tests.json': `${JSON.stringify({ strict: isStrict, inputs })}\n`,
  };
  return { hazards, isStrict, files: Object.assign(files, ...hazards.map((hazard) => hazard.files)) };
}

/** A hazard in the package `dir`. */
function placed(name, dir) {
  const { code, tests, data = {}, touch, edits = {}, together = [], variables = {}, writes, ...rest } = HAZARDS[name];
  const own = { [CODE]: `${name}.go`, [TESTS]: `${name}_test.go` };
  const at = (file) => (file.startsWith('../') ? file.slice(3) : `${dir}/${own[file] ?? file}`);
  const goFile = (body) => {
    const used = Object.entries(IMPORTS).filter(([word]) => new RegExp(`\\b${word}\\.`).test(body));
    return `package ${dir}\n\n${used.map(([, path]) => `import "${path}"\n\n`).join('')}${body}`;
  };
  const edit = (label, [file, from, to]) => ({
    label: `${name}.${label}`,
    file: at(file),
    from,
    to: to.replace('PACKAGE', dir),
  });
  const files = { [CODE]: goFile(code), [TESTS]: goFile(tests), ...data };
  return {
    ...rest,
    name,
    dir,
    variables,
    codeFile: at(CODE),
    writes: writes && at(writes),
    files: Object.fromEntries(Object.entries(files).map(([file, text]) => [at(file), text])),
    touch: edit('touch', [CODE, ...touch]),
    edits: Object.entries(edits).map(([label, swap]) => edit(label, swap)),
    together: together.map((label) => edit(label, edits[label])),
    owns: (test) => test.toLowerCase().startsWith(`test${name.toLowerCase()}`),
  };
}

/** The files after an edit. */
export function edited(files, { file, from, to }) {
  const { [file]: text, ...others } = files;
  if (from === null) return text === undefined ? { ...files, [file]: to } : others;
  // The longer text first, since it may hold the shorter.
  const [long, short] = from.length > to.length ? [from, to] : [to, from];
  return { ...files, [file]: text.includes(long) ? text.replace(long, short) : text.replace(short, long) };
}
