package cart

import (
	"testing"

	"example.com/shop/trace"
	"github.com/stretchr/testify/assert"
)

func TestTotal(t *testing.T) {
	tests := []struct {
		name   string
		mugs   int
		coupon string
		want   int
	}{
		{"empty cart", 0, "", 0},
		{"one mug", 1, "", 1000},
		{"welcome coupon", 2, "WELCOME", 1800},
		{"unknown coupon", 2, "FREE", 2000},
	}
	for _, tc := range tests {
		t.Run(tc.name, func(t *testing.T) {
			trace.Ran(t)
			assert.Equal(t, tc.want, Total(tc.mugs, tc.coupon))
		})
	}
}
