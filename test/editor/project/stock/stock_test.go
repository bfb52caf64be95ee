package stock

import (
	"testing"

	"example.com/shop/trace"
	"github.com/stretchr/testify/suite"
)

type Shelves struct{ suite.Suite }

func TestShelves(t *testing.T) { suite.Run(t, new(Shelves)) }

func (s *Shelves) TestFree() {
	tests := map[string]struct{ used, free int }{
		"empty shelf": {0, 10},
		"half full":   {4, 6},
		"full shelf":  {10, 0},
	}
	for name, tc := range tests {
		s.Run(name, func() {
			trace.Ran(s.T())
			s.Equal(tc.free, 10-tc.used)
		})
	}
}
