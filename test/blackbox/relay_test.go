package blackbox_test

import (
	"bytes"
	"context"
	"io"
	"net"
	"sync"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// A recording is all that has passed through some relays. Each direction of a
// connection is kept in one piece, so that nothing hides between two reads.
type recording struct {
	mu      sync.Mutex
	streams []*bytes.Buffer
}

type track struct {
	*recording
	stream *bytes.Buffer
}

func (r *recording) newTrack() track {
	r.mu.Lock()
	defer r.mu.Unlock()
	stream := new(bytes.Buffer)
	r.streams = append(r.streams, stream)
	return track{r, stream}
}

func (t track) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.stream.Write(p)
}

func (r *recording) bytes() (all []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, stream := range r.streams {
		all = append(all, stream.Bytes()...)
	}
	return all
}

// relayTCP carries connections from one address to another until the test ends.
func (r *recording) relayTCP(t *testing.T, from, to string) {
	t.Helper()
	l, err := net.Listen("tcp", from)
	must(t, err)
	t.Cleanup(func() { l.Close() })
	ctx := t.Context()
	go func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			go r.carry(ctx, conn, to)
		}
	}()
}

func (r *recording) carry(ctx context.Context, caller net.Conn, to string) {
	defer caller.Close()
	callee, err := net.Dial("tcp", to)
	if err != nil {
		return
	}
	defer callee.Close()
	defer context.AfterFunc(ctx, func() { caller.Close(); callee.Close() })()
	var wg sync.WaitGroup
	for dst, src := range map[net.Conn]net.Conn{caller: callee, callee: caller} {
		wg.Go(func() {
			_, _ = io.Copy(dst, io.TeeReader(src, r.newTrack()))
			_ = dst.(*net.TCPConn).CloseWrite()
		})
	}
	wg.Wait()
}

// relayUDP carries datagrams one way: gossip replies to the advertised address.
func (r *recording) relayUDP(t *testing.T, from, to string) {
	t.Helper()
	target, err := net.ResolveUDPAddr("udp", to)
	must(t, err)
	conn, err := net.ListenPacket("udp", from)
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	go func() {
		track, buf := r.newTrack(), make([]byte, 1<<16)
		for {
			n, _, err := conn.ReadFrom(buf)
			if err != nil {
				return
			}
			_, _ = track.Write(buf[:n])
			_, _ = conn.WriteTo(buf[:n], target)
		}
	}()
}

// A wire records what nodes send each other.
type wire struct{ raft, gossipTCP, gossipUDP recording }

// tap has a node listen elsewhere, and advertise relays at its usual addresses.
func (w *wire) tap(t *testing.T, n *harness.Node) {
	t.Helper()
	raft, gossip := harness.FreeAddr(t), harness.FreeAddr(t)
	w.raft.relayTCP(t, n.RaftAddr, raft)
	w.gossipTCP.relayTCP(t, n.GossipAddr, gossip)
	w.gossipUDP.relayUDP(t, n.GossipAddr, gossip)
	n.Args = append(n.Args, "--raft-addr", raft, "--raft-advertise", n.RaftAddr, "--gossip-addr", gossip, "--gossip-advertise", n.GossipAddr)
}
