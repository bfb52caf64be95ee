// Package recorder runs inside a test binary, follows which cases are executing, and writes the log that
// src/recording/log.ts reads. The log is a series of spans, in each of which the same cases were executing:
//
//	now CASE...     starts a span; with no case, it lies outside any test
//	hit BLOCK DIR   the block ran in this span, on whichever goroutine
//	copy            the test binary was started again in this span
//	paused CASE     the case called Parallel
//	ended CASE      the case has finished, with its cleanups
//
// Go's own test log has the files and variables that were read. The recorder marks the spans there by asking for
// variables with made-up names.
package recorder

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

const (
	// The folder for the logs comes from the environment, so that the code is the same in every run and Go's build
	// cache serves it.
	logsVariable = "AFFECTED_TESTS_LOGS"
	// If this is set, parallel cases take turns, so that their hits can be told apart.
	turnsVariable = "AFFECTED_TESTS_TURNS"
	marker        = "affected-tests:"
	// A case that has waited this long for its turn with nothing moving may be what the others wait for.
	patience = time.Second
	// Go flushes its test log only when a buffer of this size is full, or at a regular end.
	testLogBuffer = 4096
	// To force that after each of a great many rows would write too much.
	mostFlushesForRows = 1000
)

type testCase struct {
	name       string
	parent     *testCase
	calls      int // instrumented functions that are on its stack
	unfinished int // children
}

type subject interface {
	Name() string
	Cleanup(func())
}

type attach func(onHit func(), enter, pause func(interface{}) func()) func(func(string, int))

type recorder struct {
	mutex      sync.Mutex
	log        *bufio.Writer
	mark       func(string) // writes to Go's test log
	takesTurns bool
	copies     string // a file that grows whenever the binary is started again
	copiesSeen int64
	drains     []func(func(string, int))
	open       map[string]*testCase
	running    map[*testCase]bool
	ended      map[subject]bool
	spans      int
	flushes    int
}

// Start begins to record. In a process that a test has started, whose environment may be empty, it only says so
// through the file copies.
func Start(name, copies string, collectors ...attach) bool {
	folder, takesTurns := os.Getenv(logsVariable), os.Getenv(turnsVariable) != ""
	os.Unsetenv(logsVariable)
	os.Unsetenv(turnsVariable)
	logs := filepath.Join(folder, name)
	if folder != "" {
		if file, err := os.OpenFile(logs+".hits", os.O_EXCL|os.O_CREATE|os.O_WRONLY, 0666); err == nil {
			testing.Init()
			flag.Set("test.testlogfile", logs+".opened")
			r := newRecorder(file, func(text string) { os.Getenv(marker + text) }, copies, takesTurns)
			for _, collector := range collectors {
				r.drains = append(r.drains, collector(r.onHit, r.enter, r.pause))
			}
			r.onHit()
			return true
		}
	}
	if file, err := os.OpenFile(copies, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0666); err == nil {
		file.WriteString(".")
		file.Close()
	}
	return false
}

func newRecorder(log io.Writer, mark func(string), copies string, takesTurns bool) *recorder {
	return &recorder{
		log:        bufio.NewWriter(log),
		mark:       mark,
		takesTurns: takesTurns,
		copies:     copies,
		copiesSeen: sizeOf(copies),
		open:       map[string]*testCase{},
		running:    map[*testCase]bool{},
		ended:      map[subject]bool{},
	}
}

func sizeOf(file string) int64 {
	info, err := os.Stat(file)
	if err != nil {
		return 0
	}
	return info.Size()
}

// Outside any case the process may end at any moment, so a hit is written at once.
func (r *recorder) onHit() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.open) == 0 {
		r.drain()
		r.log.Flush()
	}
}

func (r *recorder) drain() {
	for _, next := range r.drains {
		next(func(dir string, block int) { fmt.Fprintf(r.log, "hit %d %s\n", block, dir) })
	}
	if size := sizeOf(r.copies); size != r.copiesSeen {
		r.copiesSeen = size
		r.log.WriteString("copy\n")
	}
}

// change gives the hits so far to the cases that were executing, and starts a span for those that are from now on.
func (r *recorder) change(apply func()) {
	r.drain()
	apply()
	current := r.executing()
	if len(current) == 0 {
		current = r.innermost()
	}
	r.log.WriteString("now")
	for _, c := range current {
		r.log.WriteString(" " + c.name)
	}
	r.log.WriteString("\n")
	if r.spans++; r.spans == 1 {
		dir, _ := os.Getwd()
		r.mark("in " + dir)
	}
	r.mark(fmt.Sprint(r.spans))
	if len(r.open) == 0 {
		r.log.Flush()
	}
}

func (r *recorder) innermost() (cases []*testCase) {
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

// A case whose function has returned only waits for its parallel children.
func (r *recorder) executing() (cases []*testCase) {
	for _, c := range r.innermost() {
		if c.calls > 0 || c.unfinished == 0 {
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

// enter is called by each function that knows its case, and the result when that function returns.
func (r *recorder) enter(value interface{}) func() {
	t, name := subjectOf(value)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	c := r.open[name]
	if name == "" || (c == nil && r.ended[t]) {
		return func() {}
	}
	isNew := c == nil
	if isNew {
		c = r.begin(name)
		if t != nil {
			t.Cleanup(func() { r.end(c, t) })
		}
	}
	r.count(c, 1)
	return func() {
		if isNew && t == nil {
			r.end(c, nil)
		}
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.count(c, -1)
	}
}

func (r *recorder) count(c *testCase, calls int) {
	if c.unfinished > 0 && (c.calls == 0 || c.calls+calls == 0) {
		r.change(func() { c.calls += calls })
	} else {
		c.calls += calls
	}
}

func (r *recorder) begin(name string) *testCase {
	c := &testCase{name: name}
	for above := name; c.parent == nil && strings.Contains(above, "/"); {
		above = above[:strings.LastIndex(above, "/")]
		c.parent = r.open[above]
	}
	r.change(func() {
		r.open[name], r.running[c] = c, true
		if c.parent != nil {
			c.parent.unfinished++
		}
	})
	return c
}

func (r *recorder) end(c *testCase, t subject) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if t != nil {
		r.ended[t] = true
	}
	r.change(func() {
		r.log.WriteString("ended " + c.name + "\n")
		delete(r.open, c.name)
		delete(r.running, c)
		if c.parent != nil {
			c.parent.unfinished--
		}
	})
	if c.parent == nil || r.flushes < mostFlushesForRows {
		r.flush()
	}
}

var padding = strings.Repeat(".", testLogBuffer)

// flush saves what is known so far from a crash of a later case.
func (r *recorder) flush() {
	r.flushes++
	r.log.Flush()
	r.mark(padding)
}

// pause is called before t.Parallel, and the result after it.
func (r *recorder) pause(value interface{}) func() {
	_, name := subjectOf(value)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	c := r.open[name]
	if c == nil {
		return func() {}
	}
	r.log.WriteString("paused " + name + "\n")
	r.change(func() { delete(r.running, c) })
	return func() { r.resume(c) }
}

func (r *recorder) resume(c *testCase) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for seen, since := r.spans, time.Now(); r.takesTurns && len(r.executing()) > 0 && time.Since(since) < patience; {
		r.mutex.Unlock()
		time.Sleep(50 * time.Microsecond)
		r.mutex.Lock()
		if seen != r.spans {
			seen, since = r.spans, time.Now()
		}
	}
	r.change(func() { r.running[c] = true })
}
