// Package template holds the files that are added to the user's packages. src/recording/go-files.ts puts in the
// package's name, the import path, and a value for each name that starts with "placeholder".
package template

import _ "unsafe"

// Source, tests and external tests each get a copy of this file, with their own word for "view". It comes first among
// their files, or else the variables whose initialisers reach a counter would be set after the others.
var _viewSeen [placeholderBlocks]uint64

// A call compiles faster than a copy of this.
//
//go:norace
//go:noinline
func _viewHit(block int) {
	if _viewSeen[block]&1 == 0 {
		_viewReport(&_viewSeen[block], placeholderDir, block)
	}
}

// A loop runs faster with a copy.
//
//go:norace
func _viewLoop(block int) {
	if _viewSeen[block]&1 == 0 {
		_viewHit(block)
	}
}

//go:linkname _viewReport affectedtestsrecorder.report
func _viewReport(counter *uint64, dir string, block int)

//go:linkname _viewEnter affectedtestsrecorder.enter
func _viewEnter(subject interface{}) func()

//go:linkname _viewPause affectedtestsrecorder.pause
func _viewPause(subject interface{}) func()

//go:linkname _viewStart affectedtestsrecorder.start
func _viewStart() bool

//go:linkname _viewRestore affectedtestsrecorder.restore
func _viewRestore(variable interface{}, texts map[string]string, added string) bool
