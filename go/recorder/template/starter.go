package template

// This file is an external test, since those are initialised last: its import delays no other package.
import (
	_ "unsafe"

	_ "affectedtests/recorder"
)

//go:linkname _recorderBinary affectedtestsrecorder.binary
func _recorderBinary() (name, copies string) { return placeholderName, placeholderCopies }

//go:linkname _recorderStart affectedtestsrecorder.start
func _recorderStart() bool

var _ = _recorderStart()
