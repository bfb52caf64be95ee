package recorder

// Go embeds files as the overlay has them, with their counters. This file puts back what is on disk.

import (
	"reflect"
	"strings"
	"unsafe"
)

// As in package embed, whose FS is a pointer to a slice of these. The compiler fixes the layout.
type embeddedFile struct {
	name, data string
	hash       [16]byte
}

// restore runs before any initialiser that uses a variable under go:embed. It takes the text of each file that has
// counters, by name, and the start of the names that only the overlay has.
//
//go:linkname restore affectedtestsrecorder.restore
func restore(variable interface{}, texts map[string]string, added string) bool {
	value := reflect.ValueOf(variable).Elem()
	if value.Kind() != reflect.Struct {
		// It embeds one file.
		for _, text := range texts {
			if value.Kind() == reflect.String {
				value.SetString(text)
			} else {
				value.SetBytes([]byte(text))
			}
		}
		return true
	}
	files := (**[]embeddedFile)(unsafe.Pointer(value.UnsafeAddr()))
	var restored []embeddedFile
	for _, file := range **files {
		if text, ok := texts[file.name]; ok {
			file.data = text
		}
		if !strings.Contains("/"+file.name, "/"+added) {
			restored = append(restored, file)
		}
	}
	*files = &restored
	return true
}
