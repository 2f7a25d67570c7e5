package browser_test

import (
	"bytes"
	"fmt"
	"image/png"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/browser"
)

func TestTheBrowserTypesDrawsAndStaysOnItsTwoHosts(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.RawQuery != "" {
			w.WriteHeader(http.StatusAccepted)
		}
		_, _ = fmt.Fprint(w, `<!doctype html><form><input name="a"><input name="b"><button>Go</button></form>`)
	}))
	t.Cleanup(server.Close)
	b := browser.Start(t)

	b.Open(server.URL)
	b.Type("[name=a]", "one")
	b.Press(browser.KeyTab + "two" + browser.KeyEnter)
	page := b.Await("the form is sent", func(p browser.Page) bool { return strings.Contains(p.URL, "?") })
	if page.URL != server.URL+"/?a=one&b=two" || page.Status != http.StatusAccepted {
		t.Errorf("the form led to %s", page)
	}
	if _, err := png.Decode(bytes.NewReader(b.Screenshot())); err != nil {
		t.Errorf("the screenshot: %v", err)
	}

	// Left to itself, Chromium takes every name under localhost to this same server.
	for host, want := range map[string]bool{"localhost": true, "other.localhost": false} {
		var reached bool
		b.Run(&reached, `return fetch(arguments[0], {mode: "no-cors"}).then(() => true, () => false)`,
			strings.Replace(server.URL, "127.0.0.1", host, 1))
		if reached != want {
			t.Errorf("reached %s: %t, want %t", host, reached, want)
		}
	}
}
