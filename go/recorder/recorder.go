// Package recorder runs inside a test binary, works out which cases caused each hit of a counter, and writes the logs
// that src/recording/log.ts reads. It never makes a case wait, starts no goroutine and touches no flag.
//
// The log of hits is a series of spans, in each of which the same cases were executing:
//
//	now CASE...     starts a span; with no case, it lies outside any test
//	for CASE...     what follows in this span belongs only to these
//	hit BLOCK DIR   the block ran
//	read LINE       a file or variable was read: see that line of the other log, which is Go's own test log
//	copy            the test binary was started again in this span
//	paused CASE     the case called Parallel
//	ended CASE      the case has finished, with its cleanups
//	lost            reads are not logged, so nothing here may be used
//
// While one case is running, it is given every hit. While several are, they are told apart by the profiler's label,
// which a goroutine inherits from the one that starts it. A case sets a new label when it starts or resumes.
//
//   - A hit on a test's own goroutine belongs to its case.
//   - Any other goroutine may be serving other cases too. Its hits belong to each executing case that has been active
//     since the label was set. A case is active when it starts, and when there is a hit under its own label.
//
// So a case that sleeps is not given what the others do meanwhile. This misses a case that wakes inside a library and,
// before it passes any counter, has work done by a goroutine that a later case started.
//
// Packages call in through go:linkname, since an import would change the order in which they are initialised. So this
// code may run before its own package is initialised, and no variable here may need that.
package recorder

import (
	"bufio"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"
)

type testCase struct {
	name       string
	parent     *testCase
	calls      int // instrumented functions that are on its stack
	unfinished int // children
	active     int // the last span in which it was
}

type subject interface {
	Name() string
	Cleanup(func())
}

// A counter has a bit for each label under which its block has run in this span. With this one, no hit adds anything.
const seenByAll = 1

// A label's number is its place here. Number 0 stands for none, or for one that a test has set itself.
var labels [1 << 18]struct {
	_       [4]uint64 // the runtime reads this as an empty set of labels, and so prints none
	bit     uint64    // in the counters, for this span
	repeats uint64    // hits that added nothing
	_       [2]uint64 // the rest of a cache line
}

// Asking for the label makes a tight loop ten times slower. So each time that this many hits have added nothing, the
// block at hand is given to all that are executing, and need not ask again in this span.
const mostRepeats = 1 << 18

type origin struct {
	setBy *testCase
	span  int
}

// A hit without a folder is a read, and block is then its line.
type hit struct {
	dir   string
	block int
}

// A batch has the hits under one label that are not written yet.
type batch struct {
	label           int
	hits            []hit
	onTest, onOther bool // the kinds of goroutine that they were on
}

// There is one recorder, since the counters and the labels belong to the process.
var r struct {
	sync.Mutex
	logs
	off      bool // this process is a copy
	open     map[string]*testCase
	running  map[*testCase]bool // open, and not paused
	ended    map[subject]bool
	current  []*testCase // those of this span
	overlaps bool        // several cases are running, and neither is above the other
	span     int
	origins  []origin // by label
	batches  []batch
	counters []*uint64 // those that are not zero
	stack    [256]uintptr
	runners  map[uintptr]bool // whether a return address lies in testing.tRunner
}

//go:linkname getLabel runtime/pprof.runtime_getProfLabel
func getLabel() unsafe.Pointer

//go:linkname setLabel runtime/pprof.runtime_setProfLabel
func setLabel(unsafe.Pointer)

func ownLabel() int {
	offset := uintptr(getLabel()) - uintptr(unsafe.Pointer(&labels))
	if offset >= unsafe.Sizeof(labels) {
		return 0
	}
	return int(offset / unsafe.Sizeof(labels[0]))
}

// report is called by a counter that lacks seenByAll.
//
//go:linkname report affectedtestsrecorder.report
//go:norace
func report(counter *uint64, dir string, block int) {
	label := ownLabel()
	own := &labels[label]
	// The span may end between these loads, and the bit pass to another label.
	bit := atomic.LoadUint64(&own.bit)
	isRepeat := *counter&bit != 0 && atomic.LoadUint64(&own.bit) == bit
	if isRepeat {
		if own.repeats++; own.repeats%mostRepeats != 0 {
			return
		}
	}
	r.Lock()
	defer r.Unlock()
	bit = seenByAll
	if isRepeat && r.overlaps {
		b := batchOf(0)
		b.hits = append(b.hits, hit{dir, block})
	} else if !r.off {
		bit = note(label, hit{dir, block})
	}
	if *counter == 0 {
		r.counters = append(r.counters, counter)
	}
	*counter |= bit
}

// note gives the bit that the hit's counter may be marked with.
func note(label int, h hit) uint64 {
	if !r.overlaps {
		b := batchOf(0)
		b.hits = append(b.hits, h)
		// Outside any case the process may end at any moment.
		if r.hits != nil && len(r.open) == 0 {
			drain()
			r.flush()
		}
		return seenByAll
	}
	b := batchOf(label)
	b.hits = append(b.hits, h)
	if !b.onTest || !b.onOther {
		isOnTest := isOnTestGoroutine()
		b.onTest, b.onOther = b.onTest || isOnTest, b.onOther || !isOnTest
	}
	return labels[label].bit
}

func batchOf(label int) *batch {
	for i := range r.batches {
		if r.batches[i].label == label {
			return &r.batches[i]
		}
	}
	if len(r.batches) == 63 {
		change(func() {})
	}
	r.batches = append(r.batches, batch{label: label})
	atomic.StoreUint64(&labels[label].bit, seenByAll<<uint(len(r.batches)))
	return &r.batches[len(r.batches)-1]
}

func isOnTestGoroutine() bool {
	depth := runtime.Callers(0, r.stack[:])
	if depth == len(r.stack) {
		return false
	}
	// The last frame is runtime.goexit.
	root := r.stack[depth-2]
	isRunner, known := r.runners[root]
	if !known {
		isRunner = runtime.FuncForPC(root-1).Name() == "testing.tRunner"
		r.runners[root] = isRunner
	}
	return isRunner
}

// drain writes the batches.
func drain() {
	for _, b := range r.batches {
		if c := r.origins[b.label].setBy; c != nil {
			c.active = r.span
		} else if b.onTest || !r.overlaps {
			// It may have been any of them.
			for _, c := range r.current {
				c.active = r.span
			}
		}
	}
	if r.hasNewCopy() {
		r.hits.WriteString("copy\n")
	}
	for _, b := range r.batches {
		if r.overlaps {
			writeCases(r.hits, "for", causesOf(b))
		}
		for _, h := range b.hits {
			writeHit(r.hits, h)
		}
		atomic.StoreUint64(&labels[b.label].bit, 0)
	}
	r.batches = r.batches[:0]
}

// A counter reports once for a label, whichever goroutine comes first, so a batch is not split.
func causesOf(b batch) (cases []*testCase) {
	from := r.origins[b.label]
	isOwn := b.onTest && from.setBy != nil && r.open[from.setBy.name] == from.setBy
	if isOwn {
		cases = append(cases, from.setBy)
	}
	if b.onOther || !isOwn {
		for _, c := range r.current {
			if c.active >= from.span {
				cases = append(cases, c)
			}
		}
	}
	if len(cases) == 0 {
		return r.current
	}
	return cases
}

func writeCases(log *bufio.Writer, verb string, cases []*testCase) {
	log.WriteString(verb)
	for _, c := range cases {
		log.WriteByte(' ')
		log.WriteString(c.name)
	}
	log.WriteByte('\n')
}

func writeHit(log *bufio.Writer, h hit) {
	if h.dir == "" {
		log.WriteString("read " + strconv.Itoa(h.block) + "\n")
	} else {
		log.WriteString("hit " + strconv.Itoa(h.block) + " " + h.dir + "\n")
	}
}

// change ends the span, and starts one for the cases that are executing after apply.
//
//go:norace
func change(apply func()) {
	drain()
	for _, counter := range r.counters {
		*counter = 0
	}
	r.counters = r.counters[:0]
	r.span++
	apply()
	innermost := innermostCases()
	r.overlaps, r.current = len(innermost) > 1, nil
	for _, c := range innermost {
		// A case whose function has returned only waits for its parallel children.
		if c.calls > 0 || c.unfinished == 0 {
			r.current = append(r.current, c)
		}
	}
	if len(r.current) == 0 {
		r.current = innermost
	}
	writeCases(r.hits, "now", r.current)
}

func innermostCases() (cases []*testCase) {
	above := map[*testCase]bool{}
	for c := range r.running {
		for p := c.parent; p != nil; p = p.parent {
			above[p] = true
		}
	}
	for c := range r.running {
		if !above[c] {
			cases = append(cases, c)
		}
	}
	return cases
}

// subjectOf takes a *testing.T or *testing.F, a suite, or the name of an example.
func subjectOf(value interface{}) (found subject, name string) {
	defer func() { recover() }() // a nil *testing.T, or a suite that is not set up
	if suite, ok := value.(interface{ T() *testing.T }); ok {
		value = suite.T()
	}
	switch value.(type) {
	case string:
		return nil, value.(string)
	case *testing.T, *testing.F:
		return value.(subject), value.(subject).Name()
	}
	return nil, ""
}

func nothing() {}

// enter is called by each function that knows its case, and the result when that function returns.
//
//go:linkname enter affectedtestsrecorder.enter
func enter(value interface{}) func() {
	t, name := subjectOf(value)
	r.Lock()
	defer r.Unlock()
	c := r.open[name]
	if r.hits == nil || name == "" || (c == nil && r.ended[t]) {
		return nothing
	}
	isNew := c == nil
	if isNew {
		c = begin(name)
		// An example runs alone, on the main goroutine.
		if t != nil {
			label(c)
			t.Cleanup(func() { end(c, t) })
		}
	}
	count(c, 1)
	return func() {
		if isNew && t == nil {
			end(c, nil)
		}
		r.Lock()
		defer r.Unlock()
		count(c, -1)
	}
}

func count(c *testCase, calls int) {
	if c.unfinished > 0 && (c.calls == 0 || c.calls+calls == 0) {
		change(func() { c.calls += calls })
	} else {
		c.calls += calls
	}
}

func begin(name string) *testCase {
	c := &testCase{name: name}
	for above := name; c.parent == nil && strings.Contains(above, "/"); {
		above = above[:strings.LastIndex(above, "/")]
		c.parent = r.open[above]
	}
	change(func() {
		r.open[name], r.running[c] = c, true
		if c.parent != nil {
			c.parent.unfinished++
		}
	})
	return c
}

// label marks the calling goroutine, and those that it starts from now on, as the case's.
func label(c *testCase) {
	c.active = r.span
	number := 0
	if len(r.origins) < len(labels) {
		number = len(r.origins)
		r.origins = append(r.origins, origin{c, r.span})
	}
	setLabel(unsafe.Pointer(&labels[number]))
}

func end(c *testCase, t subject) {
	if c.parent == nil {
		checkReadsAreLogged()
	}
	r.Lock()
	defer r.Unlock()
	if t != nil {
		r.ended[t] = true
	}
	change(func() {
		r.reads.Flush()
		r.hits.WriteString("ended " + c.name + "\n")
		delete(r.open, c.name)
		delete(r.running, c)
		if c.parent != nil {
			c.parent.unfinished--
			c.parent.active = r.span
		}
	})
	// A later case may crash.
	r.flush()
}

// pause is called before t.Parallel, and the result after it.
//
//go:linkname pause affectedtestsrecorder.pause
func pause(value interface{}) func() {
	_, name := subjectOf(value)
	r.Lock()
	defer r.Unlock()
	c := r.open[name]
	if c == nil {
		return nothing
	}
	r.hits.WriteString("paused " + name + "\n")
	change(func() { delete(r.running, c) })
	return func() {
		r.Lock()
		defer r.Unlock()
		change(func() { r.running[c] = true })
		label(c)
	}
}
