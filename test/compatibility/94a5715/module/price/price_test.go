package price

import "testing"

func TestDouble(t *testing.T) {
	for _, tc := range []struct {
		name     string
		in, want int
	}{
		{"one", 1, 2},
		{"two", 2, 4},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if got := Double(tc.in); got != tc.want {
				t.Errorf("got %d, want %d", got, tc.want)
			}
		})
	}
}

func TestHalf(t *testing.T) {
	if Half(4) != 2 {
		t.Fatal("not two")
	}
}
