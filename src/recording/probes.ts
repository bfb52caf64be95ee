import { probeNames } from './instrument.ts';

// The Go code that exists only in the overlay. It is compiled at the language version of the user's module, however old.

/** The folder of the probes' own packages, in each module. */
export const PROBE_FOLDER = 'affectedtestsprobe';

/** Collects the hits of one module's packages. It imports next to nothing, since they all import it. */
export const COLLECTOR = `package ${PROBE_FOLDER}

import "sync"

type hit struct {
	seen  *byte
	dir   string
	block int
}

var (
	mutex        sync.Mutex
	pending      []hit
	notify       = func() {}
	Enter, Pause = ignore, ignore
)

func ignore(interface{}) func() { return func() {} }

//go:norace
func Hit(seen *byte, dir string, block int) {
	mutex.Lock()
	*seen = 1
	pending = append(pending, hit{seen, dir, block})
	mutex.Unlock()
	notify()
}

//go:norace
func Attach(onHit func(), enter, pause func(interface{}) func()) func(func(string, int)) {
	notify, Enter, Pause = onHit, enter, pause
	return drain
}

//go:norace
func drain(visit func(string, int)) {
	mutex.Lock()
	defer mutex.Unlock()
	for _, h := range pending {
		*h.seen = 0
		visit(h.dir, h.block)
	}
	pending = pending[:0]
}
`;

/** The probe functions of one package's source, tests or external tests. A block reports only its first hit in a case. */
export function probeFile(packageName: string, view: string, dir: string, blocks: number, collector: string): string {
  const { hit, loop, enter, pause, seen } = probeNames(view);
  return `package ${packageName}

import _collector ${JSON.stringify(collector)}

var ${seen} [${blocks}]byte

// A call compiles faster than a copy of this.
//
//go:norace
//go:noinline
func ${hit}(block int) {
	if ${seen}[block] == 0 {
		_collector.Hit(&${seen}[block], ${JSON.stringify(dir)}, block)
	}
}

// A loop runs faster with a copy.
//
//go:norace
func ${loop}(block int) {
	if ${seen}[block] == 0 {
		${hit}(block)
	}
}

func ${enter}(subject interface{}) func() { return _collector.Enter(subject) }
func ${pause}(subject interface{}) func() { return _collector.Pause(subject) }
`;
}

/** Starts the recorder in one test binary, before its package's `init` functions. */
export function starterFile(packageName: string, logs: string, recorder: string, collectors: string[]): string {
  const imports = collectors.map((collector, index) => `import _collector${index} ${JSON.stringify(collector)}\n`);
  const attaches = collectors.map((_, index) => `_collector${index}.Attach`);
  return `package ${packageName}

import _recorder ${JSON.stringify(recorder)}
${imports.join('')}
var _ = _recorder.Start(${JSON.stringify(logs)}, ${attaches.join(', ')})
`;
}
