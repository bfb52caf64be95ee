// Package collector gathers the hits of one module's packages until the recorder asks for them.
// It imports next to nothing, since they all import it.
package collector

import "sync"

type hit struct {
	seen  *byte
	dir   string
	block int
}

var (
	mutex   sync.Mutex
	pending []hit
	notify  = func() {}
)

// Enter and Pause lead to the recorder once it has started.
var Enter, Pause = ignore, ignore

func ignore(interface{}) func() { return func() {} }

// Hit notes that a block ran, and sets its counter so that it need not say so again before the next drain.
//
//go:norace
func Hit(seen *byte, dir string, block int) {
	mutex.Lock()
	*seen = 1
	pending = append(pending, hit{seen, dir, block})
	mutex.Unlock()
	notify()
}

// Attach connects the recorder, and gives it the function that hands over and resets the hits so far.
//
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
