//go:build !(linux && (amd64 || arm64))

package rawconn

import "net"

// Wrap returns conn, as there is no cheaper way on this platform.
func Wrap(conn net.Conn) net.Conn { return conn }
