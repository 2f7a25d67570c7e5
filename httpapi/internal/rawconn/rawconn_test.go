package rawconn_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"testing"
	"time"

	"github.com/authraft/authraft/httpapi/internal/rawconn"
)

func pair(t *testing.T) (wrapped, peer net.Conn) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	if peer, err = net.Dial("tcp", l.Addr().String()); err != nil {
		t.Fatal(err)
	}
	if wrapped, err = l.Accept(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { peer.Close(); wrapped.Close() })
	return rawconn.Wrap(wrapped), peer
}

func TestMoreThanASocketHoldsArrivesWholeAndThenEnds(t *testing.T) {
	conn, peer := pair(t)
	sent := make([]byte, 16<<20)
	rand.NewChaCha8([32]byte{}).Read(sent) //nolint:errcheck // cannot fail
	go func() {
		_, _ = io.CopyN(peer, peer, int64(len(sent)))
		peer.Close()
	}()
	go conn.Write(sent) //nolint:errcheck // shows in what comes back
	if got, err := io.ReadAll(conn); err != nil || !bytes.Equal(got, sent) {
		t.Errorf("got %d of %d bytes, and %v", len(got), len(sent), err)
	}
}

func TestDeadlinesAndClosingEndAWait(t *testing.T) {
	conn, _ := pair(t)
	if err := conn.SetDeadline(time.Now().Add(10 * time.Millisecond)); err != nil {
		t.Fatal(err)
	}
	if _, err := conn.Write(make([]byte, 64<<20)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("writing: %v", err)
	}
	if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("reading: %v", err)
	}
	conn, _ = pair(t)
	go conn.Close()
	if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, net.ErrClosed) {
		t.Errorf("reading: %v", err)
	}
}

func TestWritingToAPeerThatHasGoneFails(t *testing.T) {
	conn, peer := pair(t)
	peer.Close()
	if n, err := conn.Write(make([]byte, 64<<20)); err == nil {
		t.Errorf("wrote %d bytes", n)
	}
}
