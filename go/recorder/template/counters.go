// Package template holds the files that are added to the user's packages. src/recording/go-files.ts puts in the
// package's name, the import paths, and a value for each name that starts with "placeholder".
package template

import _collector "affectedtests/recorder/collector"

// Source, tests and external tests each get a copy of this file, with their own word for "view".
var _viewSeen [placeholderBlocks]byte

// A call compiles faster than a copy of this.
//
//go:norace
//go:noinline
func _viewHit(block int) {
	if _viewSeen[block] == 0 {
		_collector.Hit(&_viewSeen[block], placeholderDir, block)
	}
}

// A loop runs faster with a copy.
//
//go:norace
func _viewLoop(block int) {
	if _viewSeen[block] == 0 {
		_viewHit(block)
	}
}

func _viewEnter(subject interface{}) func() { return _collector.Enter(subject) }
func _viewPause(subject interface{}) func() { return _collector.Pause(subject) }
