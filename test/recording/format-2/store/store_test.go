package store

import (
	"flag"
	"testing"
)

var _ = flag.String("token", "", "")

func TestSign(t *testing.T) {
	for name, n := range map[string]int{"minus": -3, "plus": 3} {
		t.Run(name, func(t *testing.T) { Sign(n) })
	}
}

func TestSkips(t *testing.T) {
	t.Skip()
	Sign(-1)
}

func TestFails(t *testing.T) {
	t.Fatal(Sign(1))
}
