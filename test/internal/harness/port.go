package harness

import (
	"math/rand/v2"
	"net"
	"strconv"
)

// Kernels give outgoing connections ports above this range, so a node that
// restarts finds its own still free. The product's defaults lie below it.
const firstPort, endPort = 12000, 32000

// FreeAddr reserves a loopback address, for TCP and UDP, until the test ends.
func FreeAddr(t TB) string {
	t.Helper()
	for range 1000 {
		// Listening on the odd port claims the even one against other test
		// processes, also while nothing is bound to it.
		port := (firstPort + rand.IntN(endPort-firstPort)) &^ 1
		claim, err := net.Listen("tcp", loopback(port+1))
		if err != nil {
			continue
		}
		if isFree(loopback(port)) {
			t.Cleanup(func() { _ = claim.Close() })
			return loopback(port)
		}
		_ = claim.Close()
	}
	t.Fatalf("no free port between %d and %d", firstPort, endPort)
	return ""
}

func loopback(port int) string { return net.JoinHostPort("127.0.0.1", strconv.Itoa(port)) }

func isFree(addr string) bool {
	// A child that is being forked would hold these sockets for a moment.
	forking.Lock()
	defer forking.Unlock()
	tcp, err := net.Listen("tcp", addr)
	if err != nil {
		return false
	}
	defer tcp.Close()
	udp, err := net.ListenPacket("udp", addr)
	return err == nil && udp.Close() == nil
}
