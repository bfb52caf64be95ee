package web

import (
	"testing"

	"example.com/shop/store"
)

func TestDebit(t *testing.T) { t.Log(store.Sign(-1)) }

func TestCredit(t *testing.T) { t.Log(store.Sign(1)) }
