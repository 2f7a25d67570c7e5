package main

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"

	"github.com/authraft/authraft/test/internal/harness"
)

// An etcd is three members with default settings, which sync every commit.
type etcd struct {
	members []harness.Endpoint // only for their metrics
	pids    []int
	grpc    *http.Client
}

func (b *bench) startEtcd() *etcd {
	var protocols http.Protocols
	protocols.SetUnencryptedHTTP2(true)
	transport := &http.Transport{Protocols: &protocols, DisableCompression: true}
	b.Cleanup(transport.CloseIdleConnections)
	e := &etcd{grpc: &http.Client{Transport: transport, Timeout: harness.Patience}}

	var peers, initial []string
	for i := range 3 {
		peers = append(peers, "http://"+harness.FreeAddr(b))
		initial = append(initial, fmt.Sprintf("e%d=%s", i, peers[i]))
	}
	for i, peer := range peers {
		dir, addr := harness.TempDir(b), harness.FreeAddr(b)
		cmd := exec.Command(harness.Need(b, "etcd"), "--name", fmt.Sprintf("e%d", i), "--data-dir", "data",
			"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer,
			"--listen-client-urls", "http://"+addr, "--advertise-client-urls", "http://"+addr,
			"--initial-cluster", strings.Join(initial, ","), "--logger", "zap", "--log-level", "error")
		e.pids = append(e.pids, b.startPeer(cmd, dir, addr).PID())
		e.members = append(e.members, harness.Endpoint{AdminAddr: addr, HTTP: harness.NewHTTPClient(b, nil)})
	}
	return e
}

func (e *etcd) leader(t harness.TB) (addr string) {
	harness.Eventually(t, "an etcd leads", func() error {
		for _, member := range e.members {
			if m, _ := member.Metrics(); m["etcd_server_is_leader"] == 1 {
				addr = member.AdminAddr
				return nil
			}
		}
		return errors.New("none says so")
	})
	return addr
}

// put makes etcd's native gRPC call, on one shared connection as its own client does.
func (e *etcd) put(addr, key, value string) error {
	req, err := http.NewRequest(http.MethodPost, "http://"+addr+"/etcdserverpb.KV/Put", bytes.NewReader(putFrame(key, value)))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/grpc")
	req.Header.Set("Te", "trailers")
	resp, err := e.grpc.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if _, err := io.Copy(io.Discard, resp.Body); err != nil {
		return err
	}
	// A call that fails before its reply has the status among its headers.
	field := func(name string) string { return cmp.Or(resp.Trailer.Get(name), resp.Header.Get(name)) }
	if status := field("Grpc-Status"); status != "0" {
		return fmt.Errorf("etcd answered %s, gRPC status %q: %s", resp.Status, status, field("Grpc-Message"))
	}
	return nil
}

// putFrame is an uncompressed gRPC message of a PutRequest, whose fields 1 and 2 are the key and value.
func putFrame(key, value string) []byte {
	const uncompressed, lengthDelimited = 0, 2
	var message []byte
	for i, field := range []string{key, value} {
		message = append(message, byte(i+1)<<3|lengthDelimited)
		message = append(binary.AppendUvarint(message, uint64(len(field))), field...)
	}
	return append(binary.BigEndian.AppendUint32([]byte{uncompressed}, uint32(len(message))), message...)
}
