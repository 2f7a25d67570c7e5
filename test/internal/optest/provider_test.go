package optest_test

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

// The product's tests prove little unless the provider is as strict as it claims.
func TestTheProviderIsStrict(t *testing.T) {
	const callback, verifier = "http://localhost/callback", "a-verifier-of-at-least-forty-three-characters"
	for name, opaque := range map[string]bool{"JWT": false, "opaque": true} {
		t.Run(name, func(t *testing.T) {
			p, client := optest.Start(t, optest.Settings{Opaque: opaque}), harness.NewHTTPClient(t, nil)
			p.Register(callback)
			post := func(path string, status int, form url.Values) (location string, body map[string]any) {
				t.Helper()
				req, err := http.NewRequest(http.MethodPost, p.Issuer+strings.TrimPrefix(path, p.Issuer), strings.NewReader(form.Encode()))
				if err != nil {
					t.Fatal(err)
				}
				req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
				req.SetBasicAuth(optest.ClientID, url.QueryEscape(optest.ClientSecret))
				reply, err := harness.Do(client, req)
				if err != nil || reply.Status != status {
					t.Fatalf("%s: got %s, %v; want %d", path, reply, err, status)
				}
				_ = json.Unmarshal(reply.Body, &body) // a redirect has none
				return reply.Header.Get("Location"), body
			}
			token := func(body map[string]any, name string) []string { text, _ := body[name].(string); return []string{text} }

			digest := sha256.Sum256([]byte(verifier))
			next, _ := post(string(optest.Authorize), http.StatusFound, url.Values{
				"client_id": {optest.ClientID}, "redirect_uri": {callback}, "response_type": {"code"}, "scope": {"openid offline_access"},
				"code_challenge": {base64.RawURLEncoding.EncodeToString(digest[:])}, "code_challenge_method": {"S256"},
			})
			post(next, http.StatusOK, url.Values{"username": {"ada"}, "password": {"wrong"}})
			next, _ = post(next, http.StatusSeeOther, url.Values{"username": {"ada"}, "password": {optest.Password}})
			next, _ = post(next, http.StatusFound, nil)
			exchange, err := url.ParseQuery(strings.TrimPrefix(next, callback+"?"))
			if err != nil {
				t.Fatal(err)
			}
			exchange.Set("grant_type", "authorization_code")
			exchange.Set("redirect_uri", callback)
			post(string(optest.Exchange), http.StatusBadRequest, exchange)
			exchange.Set("code_verifier", verifier)
			_, first := post(string(optest.Exchange), http.StatusOK, exchange)
			post(string(optest.Exchange), http.StatusBadRequest, exchange)

			refresh := url.Values{"grant_type": {"refresh_token"}, "refresh_token": token(first, "refresh_token")}
			_, second := post(string(optest.Exchange), http.StatusOK, refresh)
			introspect := url.Values{"token": token(second, "access_token")}
			if _, got := post(string(optest.Introspect), http.StatusOK, introspect); got["active"] != true || got["sub"] != optest.Subject("ada") {
				t.Errorf("a refreshed token is introspected as %v", got)
			}
			post(string(optest.Exchange), http.StatusBadRequest, refresh)
			if _, got := post(string(optest.Introspect), http.StatusOK, introspect); got["active"] != false {
				t.Errorf("a refresh token was used twice, and its session goes on: %v", got)
			}
			if got := p.Calls(optest.Refresh); got != 2 {
				t.Errorf("counted %d refreshes, want 2", got)
			}
			granted := url.Values{"token": {p.Grant("bo").Access}}
			if _, got := post(string(optest.Introspect), http.StatusOK, granted); got["sub"] != optest.Subject("bo") {
				t.Errorf("a token from Grant is introspected as %v", got)
			}
		})
	}
}
