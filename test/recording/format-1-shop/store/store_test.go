package store

import "testing"

func TestSign(t *testing.T) {
	for name, n := range map[string]int{"minus": -3, "plus": 3} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if Sign(n)*n < 0 {
				t.Fail()
			}
		})
	}
}

func TestStore(t *testing.T) {
	s := New()
	t.Run("put", func(t *testing.T) { s.Put("a") })
	t.Run("count", func(t *testing.T) { t.Log(s.Count()) })
}
