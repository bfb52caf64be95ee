import { expect, test } from 'vitest';
import { describeWrite } from '../../src/effects/describe.ts';
import { lastingWritesOf } from '../../src/effects/tests.ts';
import { packageOf } from '../cases/trees.ts';

const SOURCE = `package m

import ("log"; "log/slog"; "maps"; "math/big"; "net"; "net/http"; "os"; "runtime"; "sort"; "strings"; "sync"; "time"; "example.org/unknown")

type Config struct { n int; tags map[string]int }
type Adder interface{ Add(string) }

var (
	n      int; wait time.Duration
	name   string
	table  map[string]int
	list   []string
	config = &Config{}
	plain  Config
	conn   net.Conn
	adder  Adder
	mu     sync.Mutex
	total  = big.NewInt(1)
	logger = log.New(os.Stderr, "", 0)
	events *slog.Logger
	queue  chan int
	hash   [4]byte
	lists  [2][]int
)

func Default() *Config        { return config }
func Events() *slog.Logger    { return events }
func (c *Config) Set(n int)   { c.n = n }
func (c *Config) Get() int    { return c.n }
func fill(m map[string]int)   { m["a"] = 1 }
func count(m map[string]int) int { return len(m) }
func one()                    { n++ }
func two()                    { one() }
func three()                  { two() }
`;

function writesIn(body) {
  const pkg = packageOf({ 'a.go': `${SOURCE}func F() { ${body} }\n` });
  return lastingWritesOf(pkg.lookup('F', 'source')[0]);
}

const placesIn = (body) => [...new Set(writesIn(body).map(({ place }) => place.decl?.name ?? place.name))];

test.each([
  ['an assignment', 'n = 1', ['n']],
  ['a local of the same name', 'n := 1; n++', []],
  ['a copy of an array', 'h := hash; h[0] = 1; adder.Add(h)', ['adder']],
  ['a slice of a copy of an array', 'h := hash; copy(h[:], "a")', []],
  ['a slice of an array', 'copy(hash[:], "a")', ['hash']],
  ['a local slice of an array', 'b := hash[1:]; b[0] = 1', ['hash']],
  ['a pointer to an array', 'p := &hash; copy(p[:], "a")', ['hash']],
  ['a copy of an array of slices', 'l := lists; l[0][0] = 1', ['lists']],
  ['an alias', 'm := table; m["a"] = 1', ['table']],
  ['a clone', 'm := maps.Clone(table); m["a"] = 1', []],
  ['a field of a copied struct', 'c := plain; c.n = 1', []],
  ['a map in a copied struct', 'c := plain; c.tags["a"] = 1', ['plain']],
  ['a variable in a row', 'for _, tc := range []Config{{tags: table}} { tc.tags["a"] = 1 }', ['table']],
  ['what a getter gives', 'c := Default(); c.n = 1', ['config']],
  ['a method that writes', 'config.Set(1)', ['config']],
  ['a method that reads', 'config.Get()', []],
  ['a parameter that is written', 'fill(table)', ['table']],
  ['a parameter that is read', 'count(table)', []],
  ['a send', 'queue <- 1', ['queue']],
  ['two calls deep', 'two()', ['n']],
  ['three calls deep', 'three()', []],
  ['the environment', 'os.Setenv("A", "1")', ['A']],
])("the repository's own code: %s", (_, body, places) => {
  expect(placesIn(body)).toEqual(places);
});

test.each([
  ['a method of an interface', 'adder.Add("a")', ['adder']],
  ['a deferred Close', 'defer conn.Close()', ['conn']],
  ['a lock that is kept', 'mu.Lock()', ['mu']],
  ['arithmetic in place', 'total.Mul(total, total)', ['total']],
  ['a sort', 'sort.Strings(list)', ['list']],
  ['a library whose source is missing', 'unknown.Use(table)', ['table', 'unknown.Use']],
  ["a library's variable", 'http.DefaultClient.Timeout = 1', ['http.DefaultClient']],
  ['a setter of the standard library', 'log.SetFlags(0)', ['log.SetFlags']],
  ['the address of a value that cannot change itself', 'adder := unknown.Adder{}; adder.Scan(&wait)', ['wait']],
  ['a setter that is given a value', 'runtime.GOMAXPROCS(1)', ['runtime.GOMAXPROCS']],
  ['a setter that is only asked', 'runtime.GOMAXPROCS(0)', []],
  ["a library's temporary folder", 'unknown.TempDir("", "a")', []],
  ['logging a line', 'logger.Println("a"); log.Println("b")', []],
  ['an object that holds a logger without setters', 'adder := unknown.Adder{Log: Events()}; adder.Add("a")', []],
  ['a string that is only read', 'strings.ToUpper(name)', []],
])('unknown means yes: %s', (_, body, places) => {
  expect(placesIn(body)).toEqual(places);
});

test.each([
  ['a saved value that is put back', 'old := n; defer func() { n = old }(); n = 1', []],
  ['a value that was not saved', 'defer func() { n = 0 }(); n = 1', ['n']],
  ['an element of a saved map', 'old := table; defer func() { table = old }(); table["a"] = 1', ['table']],
  ['a map that stands in', 'old := table; defer func() { table = old }(); table = nil; table["a"] = 1', []],
  ['a lock that is given back', 'mu.Lock(); defer mu.Unlock()', []],
])('undoing: %s', (_, body, places) => {
  expect(placesIn(body)).toEqual(places);
});

test('a write is described by its variable or call, file and line', () => {
  expect(writesIn('two(); adder.Add("a"); os.Unsetenv("A")').map(describeWrite)).toEqual([
    'writes m.n at a.go:32',
    'may write m.adder through adder.Add at a.go:35',
    'calls os.Unsetenv at a.go:35',
  ]);
});
