package recorder

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"sort"
	"strings"
	"sync"
	"testing"
	"time"

	"affectedtests/recorder/collector"
)

// recording is a recorder with a real collector, and all that it has written.
type recording struct {
	*recorder
	written *bytes.Buffer
	seen    [4]byte
}

func record(t *testing.T, takesTurns bool) *recording {
	written := &bytes.Buffer{}
	r := newRecorder(written, func(string) {}, filepath.Join(t.TempDir(), "copies"), takesTurns)
	r.drains = append(r.drains, collector.Attach(r.onHit, r.enter, r.pause))
	return &recording{recorder: r, written: written}
}

func (r *recording) hit(block int) { collector.Hit(&r.seen[block], "dir", block) }

func (r *recording) parallel(t *testing.T) {
	resume := r.pause(t)
	t.Parallel()
	resume()
}

// expect compares who was given each hit and copy. Cases go by the last part of their names.
func (r *recording) expect(t *testing.T, want ...string) {
	t.Helper()
	var got, current []string
	for _, line := range strings.Split(r.written.String(), "\n") {
		words := strings.Split(line, " ")
		switch words[0] {
		case "now":
			current = nil
			for _, name := range words[1:] {
				current = append(current, name[strings.LastIndex(name, "/")+1:])
			}
			sort.Strings(current)
		case "hit":
			got = append(got, fmt.Sprint(words[1], current))
		case "copy":
			got = append(got, fmt.Sprint("copy", current))
		}
	}
	sort.Strings(got)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAHitBelongsToTheInnermostCase(t *testing.T) {
	r := record(t, false)
	r.hit(0)
	t.Run("parent", func(t *testing.T) {
		defer r.enter(t)()
		t.Cleanup(func() { r.hit(3) })
		r.hit(1)
		t.Run("child", func(t *testing.T) {
			defer r.enter(t)()
			done := make(chan bool)
			go func() { r.hit(1); r.hit(2); close(done) }()
			<-done
		})
	})
	r.expect(t, "0[]", "1[child]", "1[parent]", "2[child]", "3[parent]")
}

func TestAFinishedRowIsWrittenBeforeItsParentEnds(t *testing.T) {
	r := record(t, false)
	marked := 0
	r.mark = func(text string) { marked += len(text) }
	t.Run("parent", func(t *testing.T) {
		defer r.enter(t)()
		t.Run("row", func(t *testing.T) {
			defer r.enter(t)()
			r.hit(0)
		})
		r.expect(t, "0[row]")
		if marked < testLogBuffer {
			t.Errorf("%d bytes do not flush Go's test log", marked)
		}
	})
}

type suite struct{ t *testing.T }

func (s *suite) T() *testing.T { return s.t }

func TestSuitesAndExamplesNameTheirCase(t *testing.T) {
	r := record(t, false)
	r.enter(&suite{})()
	t.Run("method", func(t *testing.T) {
		defer r.enter(&suite{t})()
		r.hit(0)
	})
	leave := r.enter("Example")
	r.hit(1)
	leave()
	r.expect(t, "0[method]", "1[Example]")
}

// inParallel runs two parallel cases, a and b.
func (r *recording) inParallel(t *testing.T, body func(index int)) {
	if flag.Lookup("test.parallel").Value.String() == "1" {
		t.Skip("needs -parallel 2")
	}
	t.Run("parent", func(t *testing.T) {
		defer r.enter(t)()
		for index, name := range []string{"a", "b"} {
			index := index
			t.Run(name, func(t *testing.T) {
				defer r.enter(t)()
				r.parallel(t)
				body(index)
			})
		}
	})
}

func TestCasesThatTakeTurnsKeepTheirOwnHits(t *testing.T) {
	r := record(t, true)
	r.inParallel(t, func(index int) {
		time.Sleep(10 * time.Millisecond)
		r.hit(index)
	})
	r.expect(t, "0[a]", "1[b]")
}

func TestCasesThatNeedEachOtherShareTheirHits(t *testing.T) {
	for _, takesTurns := range []bool{false, true} {
		r := record(t, takesTurns)
		var started, finished sync.WaitGroup
		started.Add(2)
		finished.Add(2)
		start := time.Now()
		r.inParallel(t, func(index int) {
			started.Done()
			started.Wait()
			r.hit(index)
			finished.Done()
			finished.Wait()
		})
		r.expect(t, "0[a b]", "1[a b]")
		if waited := time.Since(start) >= patience; waited != takesTurns {
			t.Errorf("takes turns: %v, but waited: %v", takesTurns, waited)
		}
	}
}

func TestAProcessWithoutTheVariableCountsAsACopy(t *testing.T) {
	r := record(t, false)
	os.Unsetenv(logsVariable)
	t.Run("starts", func(t *testing.T) {
		defer r.enter(t)()
		if Start("name", r.copies) {
			t.Error("the copy records too")
		}
	})
	r.expect(t, "copy[starts]")
}
