package gossip_test

import (
	"net"
	"strconv"
	"strings"
	"testing"

	"github.com/authraft/authraft/cluster/internal/gossip"
)

// addresses maps each to its host and port, or to "" if it is refused.
var addresses = map[string]string{
	"node":                 "node 8703",
	"node.example:1":       "node.example 1",
	"192.0.2.1":            "192.0.2.1 8703",
	"192.0.2.1:65535":      "192.0.2.1 65535",
	"2001:db8::1":          "2001:db8::1 8703",
	"[2001:db8::1]":        "2001:db8::1 8703",
	"[fe80::1%eth0]:9":     "fe80::1%eth0 9",
	"":                     "",
	":8703":                "",
	"node:":                "",
	"node:65536":           "",
	"node:-1":              "",
	"node:http":            "",
	"a:1:2":                "",
	"two nodes":            "",
	"http://node.example":  "",
	"node.example:8703/v1": "",
}

func TestSplitReadsAHostWithOrWithoutAPort(t *testing.T) {
	for addr, want := range addresses {
		host, port, err := gossip.Split(addr)
		switch got := host + " " + strconv.Itoa(int(port)); {
		case want == "" && (err == nil || !strings.Contains(err.Error(), strconv.Quote(addr))):
			t.Errorf("%q: got %q, %v; want an error that quotes it", addr, got, err)
		case want != "" && (err != nil || got != want):
			t.Errorf("%q: got %q, %v; want %q", addr, got, err, want)
		}
	}
}

// What Split accepts is joined again and dialled, so it must mean the same then.
func FuzzSplit(f *testing.F) {
	for addr := range addresses {
		f.Add(addr)
	}
	f.Fuzz(func(t *testing.T, addr string) {
		host, port, err := gossip.Split(addr)
		if err != nil {
			return
		}
		joined := net.JoinHostPort(host, strconv.Itoa(int(port)))
		if host2, port2, err := gossip.Split(joined); host == "" || err != nil || host2 != host || port2 != port {
			t.Errorf("%q gives %q, which gives %q, %d, %v", addr, joined, host2, port2, err)
		}
	})
}
