package stock

import (
	"os"
	"strings"
	"testing"
	"time"

	"example.com/shop/trace"
)

func TestSuppliers(t *testing.T) {
	for _, name := range strings.Fields(os.Getenv("SUPPLIERS")) {
		t.Run(name, func(t *testing.T) { trace.Ran(t) })
	}
}

func TestDelivery(t *testing.T) {
	t.Log("waiting for the van")
	time.Sleep(time.Hour)
}
