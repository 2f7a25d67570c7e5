//go:build !linux

package store_test

import (
	"os"
	"testing"
)

func obeyFileModes(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("needs a user that file modes apply to")
	}
}
