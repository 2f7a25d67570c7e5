//go:build linux && (amd64 || arm64)

package rawconn

import (
	"io"
	"net"
	"os"
	"syscall"
	"unsafe"
)

// Wrap returns a cheaper form of a TCP connection, and any other as it is.
// Two Reads must not overlap, nor two Writes.
func Wrap(conn net.Conn) net.Conn {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return conn
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return conn
	}
	c := &direct{Conn: conn}
	c.in = transfer{op: "read", trap: syscall.SYS_RECVFROM, wait: raw.Read}
	c.out = transfer{op: "write", trap: syscall.SYS_SENDTO, flags: syscall.MSG_NOSIGNAL, wait: raw.Write}
	c.in.try, c.out.try = c.in.call, c.out.call
	return c
}

type direct struct {
	net.Conn
	in, out transfer
}

// A transfer is one direction of a connection. Its arguments and results are
// fields, since a closure over them would be allocated for every call.
type transfer struct {
	op          string
	trap, flags uintptr
	wait        func(try func(fd uintptr) bool) error // repeats try as the socket gets ready
	try         func(fd uintptr) bool

	buf   []byte
	n     uintptr
	errno syscall.Errno
}

func (t *transfer) call(fd uintptr) (done bool) {
	for {
		t.n, _, t.errno = syscall.RawSyscall6(t.trap, fd, uintptr(unsafe.Pointer(&t.buf[0])), uintptr(len(t.buf)), t.flags, 0, 0)
		if t.errno != syscall.EINTR {
			return t.errno != syscall.EAGAIN
		}
	}
}

func (t *transfer) run(buf []byte) (int, error) {
	t.buf = buf
	err := t.wait(t.try)
	t.buf = nil
	if err != nil {
		return 0, err
	}
	if t.errno != 0 {
		return 0, &net.OpError{Op: t.op, Net: "tcp", Err: os.NewSyscallError(t.op, t.errno)}
	}
	return int(t.n), nil
}

func (c *direct) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	n, err := c.in.run(p)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

func (c *direct) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = c.out.run(p[written:])
		written += n
	}
	return written, err
}
