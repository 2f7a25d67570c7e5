package gateway_test

import (
	"net/netip"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/valyala/fasthttp"

	"github.com/authraft/authraft/authcheck"
	"github.com/authraft/authraft/httpapi/internal/gateway"
)

func read(path, name, value string) (authcheck.Request, error) {
	var h fasthttp.RequestHeader
	h.Set(name, value)
	req, err := new(gateway.Call).Read([]byte(path), &h)
	if err != nil {
		return authcheck.Request{}, err
	}
	return *req, nil
}

var hosts = map[string]string{
	"https://Example.COM:8443/a":   "example.com",
	"http://example.com?x=/y":      "example.com",
	"http://192.0.2.1":             "192.0.2.1",
	"http://[2001:DB8::1]:80/":     "[2001:db8::1]",
	"http://[2001:db8::1]/":        "[2001:db8::1]",
	"http://good:80@evil.example/": "good:80@evil.example",
	"/path?to=http://example.com/": "",
	"//example.com/":               "",
	"http://:80/":                  "",
}

func TestTheHostIsLowerCasedAndLosesItsPort(t *testing.T) {
	for original, want := range hosts {
		req, err := read("/check/nginx/@host", "X-Original-URL", original)
		if req.Realm != want || (err != nil) != (want == "") {
			t.Errorf("%s: got %q and %v, want %q", original, req.Realm, err, want)
		}
	}
}

var sources = map[string]string{
	"192.0.2.1":                "192.0.2.1",
	"forged,\t192.0.2.1:443":   "192.0.2.1",
	"::ffff:192.0.2.1":         "192.0.2.1",
	"192.0.2.1, [2001:db8::1]": "2001:db8::1",
	"[2001:db8::1]:443":        "2001:db8::1",
	"fe80::1%eth0":             "fe80::1",
	"192.0.2.1, unknown":       "invalid IP",
	"192.0.2.1,":               "invalid IP",
	"192.0.2.256":              "invalid IP",
	"192.0.02.1":               "invalid IP",
	"192.0.2.":                 "invalid IP",
	"192.0.2.1.1":              "invalid IP",
	"unix:":                    "invalid IP",
}

func TestTheSourceIsTheLastEntryOrUnknown(t *testing.T) {
	for list, want := range sources {
		if req, err := read("/check/forward/web", "X-Forwarded-For", list); err != nil || req.Source.String() != want {
			t.Errorf("%s: got %v and %v, want %s", list, req.Source, err, want)
		}
	}
}

func TestACallThatIsUsedAgainKeepsNothingOfTheLastRequest(t *testing.T) {
	var full, bare fasthttp.RequestHeader
	full.Set("Authorization", "Bearer first")
	full.Set("X-Real-IP", "192.0.2.1")
	full.Set("X-Original-URL", "https://example.com/")
	call := new(gateway.Call)
	req, err := call.Read([]byte("/check/nginx/@host"), &full)
	if err != nil || !req.ByHost || len(req.Authorization) == 0 || !req.Source.IsValid() {
		t.Fatalf("the first request: %+v, %v", req, err)
	}
	req, err = call.Read([]byte("/check/nginx/web"), &bare)
	if err != nil || req.Realm != "web" || req.ByHost || req.Authorization != nil || req.Source.IsValid() {
		t.Errorf("the second request: %+v, %v", req, err)
	}
}

func FuzzPath(f *testing.F) {
	for _, path := range []string{"/check/nginx/a%2Fb", "/check/envoy/a/../b", "/check/forward/%", "/check/nginx/%22%0A"} {
		f.Add(path)
	}
	routes := regexp.MustCompile(`(?s)^/check/(?:(?:nginx|forward)/([^/]+)|envoy/([^/]+)(?:/.*)?)$`)
	challenge := regexp.MustCompile(`^Basic realm="[ !#-\[\]-~]{1,768}", charset="UTF-8"$`)
	f.Fuzz(func(t *testing.T, path string) {
		var want string
		if m := routes.FindStringSubmatch(path); m != nil {
			want, _ = url.PathUnescape(m[1] + m[2])
		}
		if want == "@host" { // with no host to be found
			want = ""
		}
		req, err := read(path, "Accept", "*/*")
		if req.Realm != want || (err != nil) != (want == "") {
			t.Fatalf("got %q and %v, want %q", req.Realm, err, want)
		}
		var h fasthttp.ResponseHeader
		new(gateway.Call).Reply(&h, req.Realm, &authcheck.Decision{})
		if got := h.Peek("WWW-Authenticate"); err == nil && !challenge.Match(got) {
			t.Fatalf("challenge %q", got)
		}
	})
}

func FuzzHost(f *testing.F) {
	for original := range hosts {
		f.Add(original)
	}
	plain := regexp.MustCompile(`^https?://([-.\w]+)(?::\d*)?(?:[/?#]|$)`)
	f.Fuzz(func(t *testing.T, original string) {
		req, err := read("/check/nginx/@host", "X-Original-URL", original)
		if err == nil && (!req.ByHost || req.Realm == "" || strings.ContainsAny(req.Realm, "/?#AZ")) {
			t.Fatalf("got %+v", req)
		}
		if m := plain.FindStringSubmatch(original); m != nil && req.Realm != strings.ToLower(m[1]) {
			t.Fatalf("got %q, want %q", req.Realm, m[1])
		}
	})
}

func FuzzSource(f *testing.F) {
	for list := range sources {
		f.Add(list, "192.0.2.9")
	}
	f.Fuzz(func(t *testing.T, forged, added string) {
		if strings.ContainsAny(added, "\r\n") {
			return
		}
		alone, _ := read("/check/forward/web", "X-Forwarded-For", added)
		after, _ := read("/check/forward/web", "X-Forwarded-For", forged+", "+added)
		if alone.Source != after.Source {
			t.Fatalf("the client turned %v into %v", alone.Source, after.Source)
		}
		if want, err := netip.ParseAddr(added); err == nil && want.Zone() == "" && alone.Source != want.Unmap() {
			t.Fatalf("got %v, want %v", alone.Source, want)
		}
	})
}
