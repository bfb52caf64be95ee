package recorder

// This file opens the logs, and takes over Go's log of the files and variables that package os reads. Go starts that
// in m.Run, and only if a flag asks for it. Here it starts before the first initialiser of the repository.

import (
	"bufio"
	"io"
	"os"
	"reflect"
	"unsafe"
)

// The folder for the logs comes from the environment, so that the code is the same in every run and Go's build cache
// serves it.
const logsVariable = "AFFECTED_TESTS_LOGS"

type logs struct {
	hits, reads *bufio.Writer
	lines       int      // those that have begun in reads
	isInLine    bool     // the last of them has not ended
	copies      *os.File // grows whenever the binary is started again
	copiesSeen  int64
}

// binary gives the name of this binary's logs, and the path of its file of copies. See template/starter.go.
//
//go:linkname binary affectedtestsrecorder.binary
func binary() (name, copies string)

//go:linkname typesByString reflect.typesByString
func typesByString(string) []unsafe.Pointer

// start is the first initialiser of each package that depends on os. In a process that a test has started, whose
// environment may be empty, it only says so through the file of copies.
//
//go:linkname start affectedtestsrecorder.start
func start() bool {
	r.Lock()
	isFirst := r.hits == nil && !r.off
	if isFirst {
		r.off = !openLogs()
	}
	records := isFirst && !r.off
	r.Unlock()
	if records {
		takeTestLog()
		checkReadsAreLogged()
	}
	return records
}

func openLogs() bool {
	name, copiesPath := binary()
	folder := os.Getenv(logsVariable)
	os.Unsetenv(logsVariable)
	copies, err := os.OpenFile(copiesPath, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0666)
	if err != nil {
		return false
	}
	create := func(ending string) *bufio.Writer {
		file, err := os.OpenFile(folder+"/"+name+ending, os.O_EXCL|os.O_CREATE|os.O_WRONLY, 0666)
		if err != nil {
			return nil
		}
		return bufio.NewWriter(file)
	}
	if folder != "" {
		if r.reads = create(".opened"); r.reads != nil {
			r.hits = create(".hits")
		}
	}
	if r.hits == nil {
		copies.WriteString(".")
		copies.Close()
		return false
	}
	r.copies = copies
	r.hasNewCopy()
	dir, _ := os.Getwd()
	r.reads.WriteString("chdir " + dir + "\n")
	r.lines = 1
	r.open, r.running, r.ended = map[string]*testCase{}, map[*testCase]bool{}, map[subject]bool{}
	r.origins, r.runners = []origin{{}}, map[uintptr]bool{}
	return true
}

func (l *logs) hasNewCopy() bool {
	before := l.copiesSeen
	l.copiesSeen, _ = l.copies.Seek(0, io.SeekEnd)
	return l.copiesSeen != before
}

func (l *logs) flush() {
	l.reads.Flush()
	l.hits.Flush()
}

// takeTestLog calls what the generated main function hands to package testing. Its package is internal, so the type is
// found by name.
func takeTestLog() {
	for _, found := range typesByString("*testdeps.TestDeps") {
		var pointer interface{}
		*(*unsafe.Pointer)(unsafe.Pointer(&pointer)) = found
		value := reflect.Zero(reflect.TypeOf(pointer).Elem()).Interface()
		if deps, ok := value.(interface{ StartTestLog(io.Writer) }); ok {
			// Go uses a bufio.Writer of the usual size as it is. Once shrunk, that passes on each line but for its line
			// break, at once and so on the goroutine that reads.
			buffer := bufio.NewWriter(testLog{})
			deps.StartTestLog(buffer)
			*buffer = *bufio.NewWriterSize(testLog{}, 1)
		}
	}
}

// Another Go may log otherwise, and -test.testlogfile takes the log back.
func checkReadsAreLogged() {
	r.Lock()
	before := r.lines
	r.Unlock()
	os.Getenv(logsVariable)
	r.Lock()
	defer r.Unlock()
	if r.lines == before {
		r.hits.WriteString("lost\n")
		r.flush()
	}
}

type testLog struct{}

func (log testLog) Write(bytes []byte) (int, error) { return log.WriteString(string(bytes)) }

func (testLog) WriteString(text string) (int, error) {
	r.Lock()
	defer r.Unlock()
	r.reads.WriteString(text)
	for i := 0; i < len(text); i++ {
		if !r.isInLine {
			note(ownLabel(), hit{"", r.lines})
			r.lines++
		}
		r.isInLine = text[i] != '\n'
	}
	if len(r.open) == 0 {
		r.reads.Flush()
	}
	return len(text), nil
}
