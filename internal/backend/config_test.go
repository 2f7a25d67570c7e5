package backend_test

import (
	"encoding/json"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/authraft/authraft/internal/backend"
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !cmp.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// fieldOf returns the field that err blames, or "" for no error.
func fieldOf(t *testing.T, err error) string {
	t.Helper()
	if err == nil {
		return ""
	}
	fe, ok := errors.AsType[*backend.FieldError](err)
	if !ok || strings.Contains(err.Error(), "hunter2") {
		t.Fatalf("the error names no field, or quotes a value: %v", err)
	}
	return fe.Field
}

type Pooled struct {
	PoolSize int `json:"pool_size"`
}

type sample struct {
	Pooled
	Timeout backend.Duration  `json:"timeout"`
	Headers map[string]string `json:"headers"`
	Inner   *Pooled           `json:"inner,omitempty"`
	SSL     backend.SSL       `json:"ssl"`
}

func TestDecodeKeepsDefaults(t *testing.T) {
	s := sample{Pooled: Pooled{8}, Timeout: backend.Duration(time.Second), Headers: map[string]string{"a": "1"}}
	equal(t, "error", backend.Decode([]byte(`{"timeout":null,"headers":{"b":"2"},"inner":{"pool_size":3},"ssl":{"depth":10,"ciphers":[]}}`), &s), nil)
	stored, _ := json.Marshal(s)
	equal(t, "stored", string(stored), `{"pool_size":8,"timeout":"1s","headers":{"b":"2"},"inner":{"pool_size":3},"ssl":{"enable":false}}`)
}

func TestDecodeNamesTheField(t *testing.T) {
	for config, field := range map[string]string{
		`{"pool_size":"hunter2"}`:       "pool_size",
		`{"pool_size":1.5}`:             "pool_size",
		`{"Pool_Size":1}`:               "Pool_Size",
		`{"timeout":"hunter2"}`:         "timeout",
		`{"headers":{"a":["hunter2"]}}`: "headers",
		`{"ssl":"hunter2"}`:             "ssl",
		`{"ssl":{"enable":"hunter2"}}`:  "ssl.enable",
		`{"inner":{"size":"hunter2"}}`:  "inner.size",
	} {
		equal(t, config, fieldOf(t, backend.Decode([]byte(config), &sample{})), field)
	}
}

var durations = map[string]string{
	`"5s"`: "5s", `"1m30s"`: "90s", `"1d"`: "1440m", `1500`: "1500ms", `"250"`: "250ms", `"0s"`: "0s", `0`: "0s",
	`"-1s"`: "", `"1us"`: "", `""`: "", `"d"`: "", `true`: "", `1.5`: "", `"99999999999999999999"`: "",
}

func TestDuration(t *testing.T) {
	for text, want := range durations {
		var d backend.Duration
		got := ""
		if json.Unmarshal([]byte(text), &d) == nil {
			got = d.String()
		}
		equal(t, text, got, want)
	}
}

func FuzzDuration(f *testing.F) {
	for text := range durations {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var d, again backend.Duration
		if json.Unmarshal([]byte(text), &d) == nil {
			stored, _ := json.Marshal(d)
			equal(t, "error", json.Unmarshal(stored, &again), nil)
			equal(t, "read back", again, d)
		}
	})
}

var addresses = map[string]string{
	"db": "db:99", " db:1 , 10.0.0.1": "db:1 10.0.0.1:99", "::1": "[::1]:99", "[::1]": "[::1]:99", "[::1]:7": "[::1]:7",
	"": "", "a,": "", ":1": "", "db:0": "", "db:65536": "", "db:http": "", "/run/db.sock": "", "a b": "",
	"ldap://db": "", "me:hunter2@db": "", "db/?x=1": "",
}

func TestServers(t *testing.T) {
	for text, want := range addresses {
		got, err := backend.Servers("servers", text, 99)
		equal(t, text, strings.Join(got, " "), want)
		equal(t, text+" is refused", fieldOf(t, err) == "servers", want == "")
	}
}

func FuzzServer(f *testing.F) {
	for text := range addresses {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if addr, err := backend.Server("server", text, 99); err == nil {
			if _, _, err := net.SplitHostPort(addr); err != nil || strings.ContainsAny(addr, "/@?=, '") {
				t.Errorf("%q became %q", text, addr)
			}
		}
	})
}
