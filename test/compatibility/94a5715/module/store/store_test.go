//go:build integration

package store

import "testing"

func TestMigrate(t *testing.T) {}
