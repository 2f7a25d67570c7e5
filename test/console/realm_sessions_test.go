package console_test

import (
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

const siteHost = "app.example.com"

// signOn plays a browser and its gateway through the code flow, and returns a check of the session that it gets.
func (r realm) signOn(provider *optest.Provider, user string) func(*harness.Node) (harness.Reply, error) {
	t := r.c.t
	client := *harness.NewHTTPClient(t, nil)
	client.Jar, _ = cookiejar.New(nil)
	var cookies []*http.Cookie
	atNode := func(n *harness.Node, uri string) (harness.Reply, error) {
		req, err := http.NewRequest(http.MethodGet, "http://"+n.CheckAddr+uri, nil)
		if err != nil {
			return harness.Reply{}, err
		}
		req.Header = http.Header{"X-Forwarded-Proto": {"https"}, "X-Forwarded-Host": {siteHost}, "X-Forwarded-Method": {"GET"}, "X-Forwarded-Uri": {"/"}}
		for _, cookie := range cookies {
			req.AddCookie(cookie)
		}
		return harness.Do(n.HTTP, req)
	}
	atProvider := func(location string, form url.Values) (harness.Reply, error) {
		req, err := http.NewRequest(http.MethodPost, provider.Issuer+strings.TrimPrefix(location, provider.Issuer), strings.NewReader(form.Encode()))
		if err != nil {
			return harness.Reply{}, err
		}
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		return harness.Do(&client, req)
	}
	next := func(reply harness.Reply, err error) string {
		if err != nil || reply.Header.Get("Location") == "" {
			t.Fatalf("signing on: %s, %v; want a redirect", reply, err)
		}
		cookies = append(cookies, (&http.Response{Header: reply.Header}).Cookies()...)
		return reply.Header.Get("Location")
	}
	form := next(atProvider(next(atNode(r.c.node, "/oidc/"+r.name+"/login")), nil))
	callback := next(atProvider(next(atProvider(form, url.Values{"username": {user}, "password": {optest.Password}})), nil))
	next(atNode(r.c.node, strings.TrimPrefix(callback, "https://"+siteHost)))
	return func(n *harness.Node) (harness.Reply, error) { return atNode(n, "/check/forward/"+r.name) }
}

func sessionPage(c *tab) {
	provider := optest.Start(c.t, optest.Settings{})
	provider.Register("https://" + siteHost + "/oidc/portal/callback")
	r := realm{c, "portal"}
	config := map[string]any{
		"discovery": provider.Discovery, "client_id": optest.ClientID, "client_secret": optest.ClientSecret,
		"hosts": []string{siteHost}, "scope": "openid profile", "user_claim": "preferred_username", "timeout": "20s",
	}
	r.call("PUT", "/oidc", config)
	tagged, laptop, phone := r.signOn(provider, hostile), r.signOn(provider, "ann"), r.signOn(provider, "ann")
	r.open("sessions")
	c.see(hostile, "ann")
	c.shot("sessions")
	c.fill("Whole name or subject", "ann")
	c.wantColumn(0, "ann", "ann")
	c.fill("Whole name or subject", "")

	r.answers(http.StatusOK, tagged)
	c.press("End a session of " + hostile)
	c.press("End session")
	c.see("Ended a session")
	r.answers(http.StatusUnauthorized, tagged)
	r.answers(http.StatusOK, laptop)
	c.press("End a user's sessions")
	c.submit("End sessions", "Name or subject", "ann")
	c.see("Nobody is signed in")
	r.answers(http.StatusUnauthorized, laptop)
	r.answers(http.StatusUnauthorized, phone)

	config["session_opts"] = map[string]string{"storage": "cookie"}
	r.call("PUT", "/oidc", config)
	r.open("sessions")
	c.see("These sessions cannot be listed", "End a user's sessions")
}
