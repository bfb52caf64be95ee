//go:build traced

// Package trace tells the editor's tests which cases really ran.
package trace

import (
	"fmt"
	"os"
	"testing"
)

// Ran adds the case's name to the file that TRACE names.
func Ran(t *testing.T) {
	name := t.Name()
	t.Cleanup(func() {
		file, err := os.OpenFile(os.Getenv("TRACE"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
		if err != nil {
			panic(err)
		}
		defer file.Close()
		fmt.Fprintln(file, name)
	})
}
