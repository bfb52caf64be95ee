package e2e

import "testing"

func TestSmoke(t *testing.T) {}

func TestSlow(t *testing.T) { t.Skip("slow") }
