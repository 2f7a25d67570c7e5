package client_test

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/authraft/authraft/client"
)

func TestOnlyTheNodeFillsTheHeadersOfSingleSignOn(t *testing.T) {
	const own = "Basic b3du"
	for name, tc := range map[string]struct{ reply, want http.Header }{
		"no single sign-on": {want: http.Header{"Authorization": {own}}},
		"nobody": {
			http.Header{"X-Userinfo": {"-"}, "X-Id-Token": {"-"}, "Token-Claim": {"-"}, "Authorization": {"-"}},
			http.Header{"Authorization": {own}},
		},
		"a session": {
			http.Header{"X-Userinfo": {"u"}, "X-Access-Token": {"a"}, "X-Id-Token": {"i"}, "Token-Claim": {"c"}, "X-Who": {"w"}, "X-Other": {"o"}},
			http.Header{"X-Userinfo": {"u"}, "X-Access-Token": {"a"}, "X-Id-Token": {"i"}, "Token-Claim": {"c"}, "X-Who": {"w"}, "Authorization": {own}},
		},
		"bearer_access_token": {http.Header{"Authorization": {"Bearer a"}}, http.Header{"Authorization": {"Bearer a"}}},
	} {
		node := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("X-Auth-User", "eve")
			for name, values := range tc.reply {
				w.Header()[name] = values
			}
		})
		r := httptest.NewRequest(http.MethodGet, "/", nil)
		for forged := range strings.FieldsSeq("X-Userinfo X_Userinfo x.userinfo X-Access-Token X-ID-Token X_ID-token token-claim Token_Claim X-Who X_Who X.Auth.User") {
			r.Header[forged] = []string{"forged"}
		}
		r.Header.Set("Authorization", own)
		r.Header.Set("X-Userinfos", "kept")
		var got http.Header
		next := http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { got = r.Header })
		node.Guard("shop", next, &client.GuardOptions{SignOnHeaders: []string{"X-Who"}}).ServeHTTP(httptest.NewRecorder(), r)
		tc.want["X-Auth-User"], tc.want["X-Auth-Roles"], tc.want["X-Userinfos"] = []string{"eve"}, []string{"-"}, []string{"kept"}
		if diff := cmp.Diff(tc.want, got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestAGuardSendsABrowserToSignIn(t *testing.T) {
	n := start(t)
	provider := listen(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Write([]byte(strings.ReplaceAll(
			`{"issuer":"@","authorization_endpoint":"@/auth","token_endpoint":"@/token","jwks_uri":"@/keys"}`, "@", "http://"+r.Host)))
	})
	step := `{"client_id":"shop","discovery":"` + provider + `/.well-known/openid-configuration","unauth_action":"auth","hosts":["app.example"]}`
	must(t, second(n.Admin.PutOIDC(t.Context(), "shop", client.Step(step), nil)))

	site := http.NewServeMux()
	site.Handle("/", connect(t, client.Config{Addrs: []string{n.CheckAddr}}).Guard("shop", whoami, nil))
	site.Handle("/oidc/", &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(&url.URL{Scheme: "http", Host: strings.TrimPrefix(n.CheckAddr, "http://")})
		r.SetXForwarded()
	}})
	load := func(target string) string {
		t.Helper()
		r, w := httptest.NewRequest(http.MethodGet, target, nil), httptest.NewRecorder()
		r.Header.Set("Accept", "text/html")
		if site.ServeHTTP(w, r); w.Code != http.StatusFound || w.Header().Get("Cache-Control") != "no-store" {
			t.Fatalf("%s: got %d %v %s", target, w.Code, w.Header(), w.Body)
		}
		return w.Header().Get("Location")
	}
	login := load("https://app.example/orders")
	if want := "https://app.example/oidc/shop/login?rd=" + url.QueryEscape("https://app.example/orders"); login != want {
		t.Fatalf("sent to %s, want %s", login, want)
	}
	if to := load(login); !strings.HasPrefix(to, provider+"/auth?") {
		t.Errorf("sent on to %s", to)
	}
}

func TestAnotherServersRedirectIsNoDecision(t *testing.T) {
	c := serve(t, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/elsewhere", http.StatusFound) })
	if d, err := c.CheckRequest(t.Context(), "shop", httptest.NewRequest(http.MethodGet, "/", nil)); err == nil {
		t.Errorf("got %+v", d)
	}
}
