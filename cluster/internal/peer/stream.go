package peer

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/hashicorp/raft"
)

const streamPath = "/peer/raft"

// A stream gives Raft connections of its own, each begun as an HTTP request.
type stream struct {
	port     *Port
	self     raft.ServerAddress
	locate   func(raft.ServerAddress) Target
	accepted chan net.Conn
	ctx      context.Context // ends all connections
	cancel   context.CancelFunc
}

// Stream returns the layer for Raft's transport. Self is this node's Raft
// address, and locate says where another's leads.
func (p *Port) Stream(self raft.ServerAddress, locate func(raft.ServerAddress) Target) raft.StreamLayer {
	s := &stream{port: p, self: self, locate: locate, accepted: make(chan net.Conn)}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	p.mux.HandleFunc("GET "+streamPath, s.upgrade)
	return s
}

func (s *stream) upgrade(w http.ResponseWriter, _ *http.Request) {
	// Nothing is buffered: the caller is silent until it has our answer.
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	conn = s.own(conn)
	if _, err := io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\n\r\n"); err != nil {
		conn.Close()
		return
	}
	select {
	case s.accepted <- conn:
	case <-s.ctx.Done():
	}
}

func (s *stream) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	to := s.locate(address)
	conn, err := s.port.dialer.dial(s.ctx, to.Addr)
	if err != nil {
		return nil, err
	}
	conn = s.own(conn)
	if err := s.greet(conn, to, timeout); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

func (s *stream) greet(conn net.Conn, to Target, timeout time.Duration) error {
	r, err := http.NewRequestWithContext(s.ctx, http.MethodGet, "https://"+to.Addr+streamPath, nil)
	if err != nil {
		return err
	}
	s.port.address(r, to)
	if err := conn.SetDeadline(time.Now().Add(timeout)); err != nil {
		return err
	}
	if err := r.Write(conn); err != nil {
		return err
	}
	resp, err := http.ReadResponse(bufio.NewReader(conn), r)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusSwitchingProtocols {
		return failure(resp, to)
	}
	return conn.SetDeadline(time.Time{})
}

func (s *stream) Accept() (net.Conn, error) {
	select {
	case conn := <-s.accepted:
		return conn, nil
	case <-s.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (s *stream) Close() error {
	s.cancel()
	return nil
}

func (s *stream) Addr() net.Addr { return streamAddr(s.self) }

type streamAddr raft.ServerAddress

func (streamAddr) Network() string  { return "authraft" }
func (a streamAddr) String() string { return string(a) }

// own has a connection close with the stream. Raft's transport leaves those in
// use open, and would wait out their deadlines.
func (s *stream) own(conn net.Conn) net.Conn {
	return ownedConn{conn, context.AfterFunc(s.ctx, func() { conn.Close() })}
}

type ownedConn struct {
	net.Conn
	disown func() bool
}

func (c ownedConn) Close() error {
	c.disown()
	return c.Conn.Close()
}
