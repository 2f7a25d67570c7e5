//go:build !linux

package fault_test

import "testing"

func TestFaults(t *testing.T) { t.Skip("needs Linux, for network namespaces") }
