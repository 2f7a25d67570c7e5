package interop_test

import (
	"encoding/json"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

func TestMain(m *testing.M) {
	// These would have Nacos's SDK fetch credentials from a cloud.
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "ALIBABA_CLOUD_") {
			_ = os.Unsetenv(name)
		}
	}
	harness.Main(m)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// send makes a request that must get this status. The headers are pairs of name
// and value, and are all the credentials that it has.
func send(t *testing.T, n *harness.Node, status int, method, url, body string, headers ...string) harness.Reply {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, "http://"+url, strings.NewReader(body))
	must(t, err)
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	reply, err := harness.Do(n.HTTP, req)
	must(t, err)
	if reply.Status != status {
		t.Fatalf("%s %s: got %s, want %d", method, req.URL.Path, reply, status)
	}
	return reply
}

func decode[T any](t *testing.T, r harness.Reply) (body T) {
	t.Helper()
	must(t, json.Unmarshal(r.Body, &body))
	return body
}
