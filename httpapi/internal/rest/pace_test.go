package rest_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/authraft/authraft/httpapi/internal/rest"
	"github.com/authraft/authraft/internal/manage"
)

const period = 15 * time.Second

// These tests run on synctest's clock, so a sleep takes no time. That needs
// pipes in place of sockets.
type pipeListener struct {
	conns chan net.Conn
	close func()
}

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, ok := <-l.conns; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}
func (l pipeListener) Close() error { l.close(); return nil }
func (pipeListener) Addr() net.Addr { return new(net.TCPAddr) }

func connect(t *testing.T, handler http.HandlerFunc, contentLength int) net.Conn {
	near, far := net.Pipe()
	conns := make(chan net.Conn, 1)
	conns <- far
	server := &http.Server{Handler: rest.Pace(handler, period)}
	go func() { _ = server.Serve(pipeListener{conns, sync.OnceFunc(func() { close(conns) })}) }()
	t.Cleanup(func() {
		server.Close()
		time.Sleep(time.Minute) // for the goroutines that linger
	})
	fmt.Fprintf(near, "POST / HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n", contentLength)
	return near
}

func send(conn net.Conn, pieces, size int) {
	for range pieces {
		time.Sleep(period / 2)
		if _, err := conn.Write(make([]byte, size)); err != nil {
			return
		}
	}
}

func TestAnUploadMayLastAsLongAsItMakesProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := connect(t, func(w http.ResponseWriter, r *http.Request) {
			time.Sleep(3 * period) // the handler's own waits are not the client's fault
			n, err := io.Copy(io.Discard, r.Body)
			_, _ = r.Body.Read(make([]byte, 1))
			time.Sleep(3 * period)
			fmt.Fprint(w, n, err, r.Context().Err())
		}, 20<<16)
		send(conn, 20, 1<<16)
		resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := io.ReadAll(resp.Body); string(got) != "1310720 <nil> <nil>" {
			t.Errorf("the handler saw %s", got)
		}
	})
}

func TestATrickleIsCutOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		result := make(chan error)
		conn := connect(t, func(_ http.ResponseWriter, r *http.Request) {
			_, err := io.ReadAll(r.Body)
			result <- err
		}, 100)
		go send(conn, 100, 1)
		if err := <-result; err == nil || manage.ReasonOf(err) != manage.Timeout {
			t.Errorf("got %v, want a timeout", err)
		}
	})
}

func TestABodyThatNobodyReadsCannotHoldTheConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := connect(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) }, 100)
		_ = conn.SetReadDeadline(time.Now().Add(time.Hour))
		if reply, err := io.ReadAll(conn); err != nil || !strings.Contains(string(reply), " 401 ") {
			t.Errorf("got %q, %v; want the refusal and a hang-up", reply, err)
		}
	})
}

func TestADownloadGoesOnUntilItsReaderStalls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		written := make(chan int, 1)
		conn := connect(t, func(w http.ResponseWriter, _ *http.Request) {
			n, _ := w.Write(make([]byte, 40<<16))
			written <- n
		}, 0)
		for range 20 {
			time.Sleep(period / 2)
			if _, err := io.CopyN(io.Discard, conn, 1<<16); err != nil {
				t.Fatal(err)
			}
		}
		if n := <-written; n == 40<<16 {
			t.Error("all was written, though only half was read")
		}
	})
}
