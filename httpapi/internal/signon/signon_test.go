package signon

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/authraft/authraft/internal/sso"
)

var gateways = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("fe80::/10")}

func TestOnlyATrustedGatewayNamesTheSite(t *testing.T) {
	const gateway, site = "10.0.0.1:1", "https://app.example:8443"
	https, app := []string{"https"}, []string{"app.example:8443"}
	for name, c := range map[string]struct {
		peer        string
		proto, host []string
		want        string // the site, or part of the error
	}{
		"trusted":           {gateway, https, app, site},
		"mapped":            {"[::ffff:10.0.0.1]:1", https, app, site},
		"with a zone":       {"[fe80::1%eth0]:1", https, app, site},
		"capitals":          {gateway, []string{"HTTPS"}, app, site},
		"a stranger":        {"192.0.2.1:1", https, app, "192.0.2.1 is not in --trusted-gateways"},
		"no address":        {"@", https, app, "--trusted-gateways"},
		"no scheme":         {gateway, nil, app, "one X-Forwarded-Proto"},
		"another scheme":    {gateway, []string{"ws"}, app, "one X-Forwarded-Proto"},
		"two schemes":       {gateway, []string{"https", "http"}, app, "one X-Forwarded-Proto"},
		"no host":           {gateway, https, nil, "one X-Forwarded-Host"},
		"two hosts":         {gateway, https, []string{"a.example", "b.example"}, "one X-Forwarded-Host"},
		"two hosts in line": {gateway, https, []string{"a.example, b.example"}, "one X-Forwarded-Host"},
	} {
		r := &http.Request{RemoteAddr: c.peer, Host: "node:8700", Header: http.Header{"X-Forwarded-Proto": c.proto, "X-Forwarded-Host": c.host}}
		scheme, host, err := (&api{trusted: gateways}).site(r)
		got := scheme + "://" + host
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAWrongRequestIsToldWhatIsRight(t *testing.T) {
	for request, want := range map[string]struct {
		status      int
		says, allow string
	}{
		"GET /oidc/shop/signin":              {404, "login, callback", ""},
		"GET /oidc":                          {404, "login, callback", ""},
		"GET /oidc/shop/backchannel-logout":  {405, "takes POST", "POST"},
		"POST /oidc/shop/backchannel-logout": {400, "logout_token", ""},
		"GET /oidc/shop/login":               {400, "--trusted-gateways", ""},
	} {
		method, path, _ := strings.Cut(request, " ")
		w := httptest.NewRecorder()
		New(nil, gateways).ServeHTTP(w, httptest.NewRequest(method, path, nil))
		if w.Code != want.status || !strings.Contains(w.Body.String(), want.says) || w.Header().Get("Allow") != want.allow {
			t.Errorf("%s: got %d %v %s", request, w.Code, w.Header(), w.Body)
		}
	}
}

func TestAURLIsNeitherTidiedNorTakenForMarkup(t *testing.T) {
	const target = `https://app.example/a/../b//c?q="><script>&r=%2F`
	w := httptest.NewRecorder()
	write(w, &sso.Reply{Status: http.StatusFound, Location: target})
	if got := w.Header().Get("Location"); got != target {
		t.Errorf("the redirect leads to %s", got)
	}
	w = httptest.NewRecorder()
	write(w, &sso.Reply{Status: http.StatusOK, Location: target})
	if page := w.Body.String(); strings.Count(page, "?q=&#34;&gt;&lt;script&gt;&amp;r=%2F") != 2 || strings.Contains(page, "<script") {
		t.Errorf("the onward page is %s", page)
	}
}
