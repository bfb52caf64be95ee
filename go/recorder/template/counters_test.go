package template

import (
	"fmt"
	"testing"

	"affectedtests/recorder/collector"
)

func TestABlockReportsOnceBetweenDrains(t *testing.T) {
	notices := 0
	drain := collector.Attach(func() { notices++ }, collector.Enter, collector.Pause)
	drained := func() (hits string) {
		drain(func(dir string, block int) { hits += fmt.Sprint(dir, ":", block, " ") })
		return hits
	}

	_viewHit(2)
	_viewLoop(2)
	_viewLoop(0)
	if got := drained(); got != "template:2 template:0 " || notices != 2 {
		t.Errorf("first drain: %q after %d notices", got, notices)
	}
	_viewHit(2)
	if got := drained(); got != "template:2 " {
		t.Errorf("second drain: %q", got)
	}
}
