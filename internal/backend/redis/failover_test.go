package redis

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/authraft/authraft/internal/backend"
)

// A fake is a server, a node of a cluster and a sentinel in one, which can fall
// silent at a given moment. The real ones are in test/backends.
type fake struct {
	addr   string
	master *atomic.Pointer[fake] // shared by the fakes of a test
	silent atomic.Bool
	// followed says that a client has chosen this sentinel.
	followed atomic.Bool
}

// newFakes returns n fakes, of which the first is the master.
func newFakes(t *testing.T, n int) []*fake {
	master, all := new(atomic.Pointer[fake]), make([]*fake, n)
	for i := range all {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = listener.Close() })
		all[i] = &fake{addr: listener.Addr().String(), master: master}
		go func() {
			for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
				go all[i].serve(conn)
			}
		}()
	}
	master.Store(all[0])
	return all
}

func (f *fake) serve(conn net.Conn) {
	defer conn.Close()
	var words []string
	var left int
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		switch line := lines.Text(); {
		case strings.HasPrefix(line, "*"):
			words = nil
			_, _ = fmt.Sscanf(line, "*%d", &left)
		case !strings.HasPrefix(line, "$"):
			if words = append(words, line); len(words) == left && !f.silent.Load() {
				_, _ = conn.Write([]byte(f.reply(strings.Join(words, " "))))
			}
		}
	}
}

func (f *fake) reply(command string) string {
	bulk := func(text string) string { return fmt.Sprintf("$%d\r\n%s\r\n", len(text), text) }
	host, port, _ := net.SplitHostPort(f.master.Load().addr)
	switch command {
	case "get who":
		return bulk(f.addr)
	case "get slowly":
		<-time.After(queryTimeout / 2)
		return bulk(f.addr)
	case "cluster slots":
		return "*1\r\n*3\r\n:0\r\n:16383\r\n*2\r\n" + bulk(host) + ":" + port + "\r\n"
	case "sentinel get-master-addr-by-name main":
		return "*2\r\n" + bulk(host) + bulk(port)
	case "sentinel sentinels main":
		f.followed.Store(true)
		return "*0\r\n"
	}
	return "-ERR unknown command\r\n"
}

const queryTimeout = 2 * time.Second

func connect(t *testing.T, kind, name string, a, b *fake) goredis.UniversalClient {
	c := NewConnection()
	c.Type, c.Sentinel, c.Servers, c.Timeout = kind, name, a.addr+","+b.addr, backend.Duration(queryTimeout)
	client, err := c.Client(&backend.Env{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	return client
}

// get returns the address of the fake that answered, or else the error.
func get(t *testing.T, client goredis.UniversalClient, key string, within time.Duration) string {
	ctx, cancel := context.WithTimeout(t.Context(), within)
	defer cancel()
	addr, err := client.Get(ctx, key).Result()
	if err != nil {
		return err.Error()
	}
	return addr
}

func TestClusterLeavesASilentMaster(t *testing.T) {
	t.Parallel()
	nodes := newFakes(t, 2)
	old, next := nodes[0], nodes[1]
	client := connect(t, cluster, "", old, next)
	if got := get(t, client, "who", queryTimeout); got != old.addr {
		t.Fatalf("before the failover: %s", got)
	}
	old.silent.Store(true)
	old.master.Store(next)
	limit := time.After(20 * time.Second)
	for get(t, client, "who", queryTimeout/10) != next.addr {
		select {
		case <-limit:
			t.Fatal("the silent master is still asked")
		case <-time.After(10 * time.Millisecond):
		}
	}
}

func TestSilentSentinelFailsNoCall(t *testing.T) {
	t.Parallel()
	all := newFakes(t, 4)
	old, next, sentinels := all[0], all[1], all[2:]
	client := connect(t, sentinel, "main", sentinels[0], sentinels[1])
	if got := get(t, client, "who", queryTimeout); got != old.addr {
		t.Fatalf("before the failover: %s", got)
	}
	// A call that is given up takes the only connection with it, so the next asks for the master.
	old.silent.Store(true)
	get(t, client, "who", queryTimeout/10)
	for _, s := range sentinels {
		s.silent.Store(s.followed.Load())
	}
	old.master.Store(next)
	if got := get(t, client, "who", queryTimeout); got != next.addr {
		t.Errorf("after the failover: %s", got)
	}
}

func TestMasterBehindSentinelsHasTheWholeTimeout(t *testing.T) {
	t.Parallel()
	all := newFakes(t, 3)
	if got := get(t, connect(t, sentinel, "main", all[1], all[2]), "slowly", queryTimeout); got != all[0].addr {
		t.Error(got)
	}
}
