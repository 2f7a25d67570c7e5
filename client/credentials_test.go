package client_test

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/authraft/authraft/client"
)

func as(c client.Credentials) *http.Client {
	return &http.Client{Transport: &client.Transport{Credentials: c}}
}

// do returns "STATUS BODY", and the reply's headers. headers are names and values.
func do(t *testing.T, c *http.Client, method, target, body string, headers ...string) (string, http.Header) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, target, strings.NewReader(body))
	must(t, err)
	for i := 0; i < len(headers); i += 2 {
		req.Header.Add(headers[i], headers[i+1])
	}
	resp, err := c.Do(req)
	must(t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	if must(t, err); len(req.Header) > len(headers)/2 {
		t.Errorf("the caller's request was changed: %v", req.Header)
	}
	return strings.TrimSpace(fmt.Sprint(resp.StatusCode, " ", string(text))), resp.Header
}

func TestCredentialsFollowNoRedirectToAnotherOrigin(t *testing.T) {
	site := func(w http.ResponseWriter, r *http.Request) {
		if to := r.FormValue("to"); to != "" {
			http.Redirect(w, r, to, http.StatusTemporaryRedirect)
			return
		}
		fmt.Fprint(w, r.Header.Get("Authorization")+r.Header.Get("Spas-Signature")+r.Header.Get("Spas-SecurityToken") != "")
	}
	const path = "/nacos/v1/cs/configs?dataId=a&group=g"
	home, other := listen(t, site)+path, listen(t, site)+path
	via := func(from, to string) string { return from + "&to=" + url.QueryEscape(to) }
	nodes := serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"token":"t","expires_in":60}`) })
	for name, credentials := range map[string]client.Credentials{
		"basic": client.Basic("alice", "pw"), "bearer": client.Bearer("key"),
		"password": client.Password(nodes, "shop", "alice", "pw"), "access key": client.AccessKey("id", "secret", "token"),
	} {
		for target, want := range map[string]bool{
			home: true, via(home, home): true, via(home, other): false,
			via(home, via(other, other)): false, via(home, via(other, home)): false,
		} {
			if got, _ := do(t, as(credentials), "GET", target, ""); got != fmt.Sprint("200 ", want) {
				t.Errorf("%s to %s: got %s", name, target, got)
			}
		}
	}
}

func TestCredentialsThatCannotWorkAreNotSentOrQuoted(t *testing.T) {
	target := listen(t, func(_ http.ResponseWriter, r *http.Request) { t.Errorf("sent %v", r.Header) })
	for i, credentials := range []client.Credentials{
		client.Basic("a:b", "hunter2"), client.Bearer(""), client.Bearer("hunter2\n"),
		client.AccessKey("", "hunter2", ""), client.AccessKey("id", "hunter2", ""),
	} {
		_, err := as(credentials).Get(target + "/not/nacos")
		if text := fmt.Sprintf("%v %+v %#[2]v", err, client.Config{Credentials: credentials}); err == nil || strings.Contains(text, "hunter2") {
			t.Errorf("credentials %d: %s", i, text)
		}
	}
}

func TestAFormIsSignedForItsResourceAndArrivesWhole(t *testing.T) {
	target := listen(t, func(w http.ResponseWriter, r *http.Request) {
		_, signed, _ := strings.Cut(r.Header.Get("data"), "@@")
		fmt.Fprint(w, signed, " ", r.PostFormValue("ip"))
	})
	got, _ := do(t, as(client.AccessKey("id", "secret", "")), "POST", target+"/nacos/v1/ns/instance?groupName=g", "serviceName=orders&ip=x",
		"Content-Type", "application/x-www-form-urlencoded")
	if got != "200 g@@orders x" {
		t.Errorf("got %s", got)
	}
}
