package sso_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/browser"
	"github.com/authraft/authraft/test/internal/optest"
)

// Each of these runs behind each gateway.
var browserCases = map[string]func(*testing.T, visit){
	"lands on the exact URL":                 browseToExactURL,
	"the application learns who it is":       browseWithIdentity,
	"two tabs at once":                       browseInTwoTabs,
	"abandoned sign-ins do not pile up":      browseAndAbandon,
	"a 16 KB token":                          browseWithLargeToken,
	"a session in several cookies":           browseWithSessionInCookies,
	"a script gets 401":                      browseByScript,
	"a script cannot forge an identity":      browseWithForgery,
	"logout, at the provider too":            browseAndLogOut,
	"a missing role ends in 403":             browseWithoutRole,
	"a provider that is down is named":       browseWithoutProvider,
	"a lost cookie ends in an error":         browseWithoutCookies,
	"a SameSite=Strict cookie does not loop": browseWithStrictCookie,
}

func browseToExactURL(t *testing.T, v visit) {
	for _, uri := range []string{
		"/",
		"/a%20b/c%2Fd//caf%C3%A9/?q=a+b%2Bc%26d&q=%25&empty=&flag;x=[1]|2&next=http://localhost/?y=%23",
		"/report?rd=/other&state=mine&code=mine&iss=mine",
		"/long?filter=" + strings.Repeat("a%2Cb,", 300),
	} {
		v.ClearCookies()
		v.signIn(t, "ada", uri)
	}
}

func browseWithIdentity(t *testing.T, v visit) {
	v.provider.Change(func(s *optest.Settings) {
		s.Claims = optest.Claims{"realm_access": object{"roles": []string{"ops"}}, "tenant": "north"}
	})
	v.set(t, object{"token_claim_header_value": "tenant"})
	seen := v.signIn(t, "ada", "/me")
	user, id := claimsIn(t, seen.Get("X-Userinfo")), claimsIn(t, seen.Get("X-ID-Token"))
	if user["id"] != optest.Subject("ada") || user["username"] != "ada" || user["email"] != "ada@example.com" {
		t.Errorf("X-Userinfo holds %v", user)
	}
	if id["iss"] != v.provider.Issuer || id["sub"] != optest.Subject("ada") {
		t.Errorf("X-ID-Token holds %v", id)
	}
	if seen.Get("X-Access-Token") != v.provider.Issued()[0] {
		t.Error("X-Access-Token is not the provider's token")
	}
	if roles, claim := seen.Get("X-Auth-Roles"), seen.Get("token-claim"); roles != "ops" || claim != "north" {
		t.Errorf("X-Auth-Roles is %q and token-claim %q", roles, claim)
	}

	cookies := v.siteCookies()
	if len(cookies) != 1 {
		t.Fatalf("the browser holds %d cookies of the site, want the session's alone", len(cookies))
	}
	if c := cookies[0]; !c.HTTPOnly || c.SameSite != "Lax" || len(c.Value) > 100 {
		t.Errorf("the cookie has HttpOnly %t, SameSite %q and %d bytes", c.HTTPOnly, c.SameSite, len(c.Value))
	}

	v.set(t, object{"bearer_access_token": "yes"})
	seen = v.wantApplication(t, v.Open(v.origin+"/me"), "ada", "/me")
	if seen.Get("Authorization") != "Bearer "+v.provider.Issued()[0] || seen.Get("X-Access-Token") != "" {
		t.Error("with bearer_access_token, the token is not in Authorization alone")
	}
}

func browseInTwoTabs(t *testing.T, v visit) {
	first := v.NewTab()
	v.wantForm(t, "/first?tab=1")
	second := v.NewTab()
	v.wantForm(t, "/second?tab=2")
	// The older flow ends first, so the newer must neither have replaced it nor go with it.
	v.Switch(first)
	v.wantApplication(t, v.submit("ada"), "ada", "/first?tab=1")
	v.Switch(second)
	v.wantApplication(t, v.submit("ada"), "ada", "/second?tab=2")
	v.Switch(first)
	v.wantApplication(t, v.Open(v.origin+"/again"), "ada", "/again")
	if got := v.provider.Calls(optest.Authorize); got != 2 {
		t.Errorf("two tabs took %d flows", got)
	}
}

// Each flow has cookies. Kept, those of six such flows would be more than the
// 32 KiB that nginx and a node read.
func browseAndAbandon(t *testing.T, v visit) {
	uri := "/long?filter=" + strings.Repeat("x", 5000)
	for range 6 {
		v.wantForm(t, uri)
	}
	v.wantApplication(t, v.submit("ada"), "ada", uri)
}

func browseWithLargeToken(t *testing.T, v visit) {
	v.provider.Change(func(s *optest.Settings) { s.Padding = 12 << 10 })
	v.set(t, object{"allow_token_auth": "yes"})
	seen := v.signIn(t, "ada", "/large")
	token := seen.Get("X-Access-Token")
	if len(token) < 16<<10 || !slices.Contains(v.provider.Issued(), token) {
		t.Errorf("the application got %d bytes that are not the large token", len(token))
	}
	if padding, _ := claimsIn(t, seen.Get("X-ID-Token"))["padding"].(string); len(padding) != 12<<10 {
		t.Errorf("X-ID-Token has %d bytes of its large claim", len(padding))
	}
	got := v.fetch("/data", object{"credentials": "omit", "headers": object{"Authorization": "Bearer " + token}})
	if got.Status != http.StatusOK || !strings.Contains(got.Text, token) {
		t.Errorf("as a script's bearer, the token got %d %.200s", got.Status, got.Text)
	}
	// The way out carries the large ID token in a URL.
	if page := v.Open(v.origin + "/logout"); page.Title != "Signed out" {
		t.Errorf("logout led to %s", page)
	}
}

func browseWithSessionInCookies(t *testing.T, v visit) {
	v.set(t, object{"session_opts": object{"storage": "cookie", "cookie": object{"maxsize": 1200}}})
	v.signIn(t, "ada", "/app")
	if n := len(v.siteCookies()); n < 2 {
		t.Errorf("the session is in %d cookies, want several", n)
	}
}

func browseByScript(t *testing.T, v visit) {
	v.signIn(t, "ada", "/app")
	if got := v.fetch("/data", nil); got.Status != http.StatusOK {
		t.Errorf("a script with a session got %d", got.Status)
	}
	v.ClearCookies()
	for name, options := range map[string]object{
		"GET":            nil,
		"GET of HTML":    {"headers": object{"Accept": "text/html"}},
		"POST with JSON": {"method": "POST", "body": "{}", "headers": object{"Content-Type": "application/json"}},
	} {
		if got := v.fetch("/data", options); got.Status != http.StatusUnauthorized {
			t.Errorf("a script's %s without a session got %d, want 401", name, got.Status)
		}
	}
	if n := len(v.siteCookies()); n > 0 {
		t.Errorf("scripts have started %d flows", n)
	}
	v.wantForm(t, "/data")
}

func browseWithForgery(t *testing.T, v visit) {
	forged := object{"Authorization": "forged"}
	for _, name := range []string{"X-Userinfo", "X-Access-Token", "X-ID-Token", "token-claim", "X-Auth-User", "X-Auth-Roles"} {
		forged[name] = "forged"
	}
	try := func(when string) (seen applicationView) {
		t.Helper()
		got := v.fetch("/data", object{"headers": forged})
		if got.Status != http.StatusOK || strings.Contains(got.Text, "forged") || json.Unmarshal([]byte(got.Text), &seen) != nil {
			t.Fatalf("%s: got %d, and the application saw %.600s", when, got.Status, got.Text)
		}
		return seen
	}
	v.signIn(t, "ada", "/app")
	if seen := try("signed in"); claimsIn(t, seen.Header.Get("X-Userinfo"))["username"] != "ada" {
		t.Error("signed in: X-Userinfo is not the user's")
	}
	v.set(t, object{"unauth_action": "pass"})
	v.ClearCookies()
	if got := try("under pass").Header.Values("X-Userinfo"); len(got) > 0 {
		t.Errorf("under pass: the application was sent X-Userinfo %q", got)
	}
}

func browseAndLogOut(t *testing.T, v visit) {
	v.signIn(t, "ada", "/app")
	if page := v.Open(v.origin + "/logout"); page.Title != "Signed out" {
		t.Fatalf("logout led to %s", page)
	}
	if cookies, sessions := len(v.siteCookies()), len(v.provider.Sessions("ada")); cookies+sessions > 0 {
		t.Errorf("logout left %d cookies, and %d sessions at the provider", cookies, sessions)
	}
	v.signIn(t, "bo", "/app")
}

func browseWithoutRole(t *testing.T, v visit) {
	v.set(t, object{"realm_roles_required": []string{"ops"}})
	v.wantForm(t, "/app")
	if page := v.submit("ada"); page.Status != http.StatusForbidden || v.provider.Calls(optest.Authorize) != 1 {
		t.Errorf("got %s after %d flows, want 403 after one", page, v.provider.Calls(optest.Authorize))
	}
}

func browseWithoutProvider(t *testing.T, v visit) {
	v.provider.Down()
	v.wantErrorPage(t, v.Open(v.origin+"/app"), http.StatusServiceUnavailable, "provider")
}

func browseWithoutCookies(t *testing.T, v visit) {
	v.wantForm(t, "/app")
	v.ClearCookies()
	v.wantErrorPage(t, v.submit("ada"), http.StatusBadRequest, "cookie")
}

// A browser withholds such a cookie from every redirect that follows the provider's form.
func browseWithStrictCookie(t *testing.T, v visit) {
	v.set(t, object{"session_opts": object{"cookie": object{"samesite": "Strict"}}})
	v.wantForm(t, "/app?a=1")
	v.submit("ada")
	v.wantApplication(t, v.Await("the callback is left", func(page browser.Page) bool { return !strings.Contains(page.URL, "/oidc/") }), "ada", "/app?a=1")
}
