package m

import (
	"os"
	"strconv"
	"testing"
)

func TestTotal(t *testing.T) {
	for _, tt := range []struct {
		name  string
		items []int
		want  int
	}{
		{"empty", nil, 0},
		{"refund", []int{3, -1}, 8},
		{"bulk", make([]int, bulk), 0},
	} {
		t.Run(tt.name, func(t *testing.T) {
			if got := (Order{tt.items}).Total(); got != tt.want {
				t.Fatal(got)
			}
		})
	}
}

func TestSaved(t *testing.T) {
	text, _ := os.ReadFile("testdata/price")
	price, _ := strconv.Atoi(string(text[:1]))
	if got := (Order{[]int{price}}).Total(); got != 7 {
		t.Fatal(got)
	}
}
