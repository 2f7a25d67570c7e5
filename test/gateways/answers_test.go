package gateways_test

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/authraft/authraft/test/internal/harness"
)

func (r *rig) allows() {
	got := r.through("POST /a%20b?c=%26", asAnn)
	if line := got.Method + " " + got.RequestURI + " " + got.body; line != "POST /a%20b?c=%26 payload" {
		r.t.Errorf("the application got %s", line)
	}
	r.wantHeaders(got.Header, "X-Auth-User: ann", "X-Auth-Roles: dev,staff", "X-Auth-Stale: ")
	r.through("HEAD /", asAnn)

	// One for each fact that a rule can open a request by.
	r.wantHeaders(r.through("GET /public/a").Header, "X-Auth-User: -", "X-Auth-Roles: -")
	r.through("PUT /")
	r.through("GET /", "Host: open.example")
	r.through("OPTIONS /api", "Origin: http://app.example", "Access-Control-Request-Method: POST")
}

func (r *rig) challenges() {
	const challenge = `WWW-Authenticate: Basic realm="web", charset="UTF-8"`
	r.wantHeaders(r.want(401, "GET /").Header, challenge)
	r.wantHeaders(r.want(401, "POST /", basicHeader("ann", "wrong")).Header, challenge)
	r.want(401, "HEAD /")
	r.want(401, "OPTIONS /api")
}

func (r *rig) forbids() {
	r.want(403, "GET /admin", asAnn)
	r.want(403, "GET /public/..%2Fadmin", asAnn)
	r.want(403, "POST /%61dmin/a?b=/public", asAnn)
}

// addUser makes a user for this case and gateway alone.
func (r *rig) addUser() string {
	r.t.Helper()
	name := "user-" + harness.NewSecret()[:12]
	r.admin(http.MethodPut, name, staffMember())
	return name
}

func (r *rig) admin(method, user, body string) {
	r.t.Helper()
	reply, err := sharedCluster.Nodes[0].Admin(method, harness.UserPath("web", user), body)
	must(r.t, reply.OK(err))
}

// Each node allows ten guesses from one address. Claiming another address each
// time must not buy more.
func (r *rig) throttles() {
	user := r.addUser()
	for i := range 40 {
		claimed := valued(fmt.Sprint("198.51.100.", i), "X-Forwarded-For", "X-Real-IP")
		got, err := r.send("GET /", append(claimed, basicHeader(user, fmt.Sprint("guess ", i)))...)
		must(r.t, err)
		if len(got.served) > 0 {
			r.t.Fatal("a guess reached the application")
		}
		if got.Status != http.StatusUnauthorized {
			wait, _ := strconv.Atoi(got.Header.Get("Retry-After"))
			if got.Status != cmp.Or(r.throttled, 429) || i < 10 || r.throttled == 0 && wait < 1 {
				r.t.Errorf("guess %d got %d with Retry-After %q", i+1, got.Status, got.Header.Get("Retry-After"))
			}
			return
		}
	}
	if r.throttled != http.StatusUnauthorized {
		r.t.Fatal("40 guesses were not throttled")
	}
	r.want(401, "GET /", basicHeader(user, "right"))
}

func (r *rig) followsRevocation() {
	user := r.addUser()
	r.through("GET /", basicHeader(user, "right"))
	r.admin(http.MethodDelete, user, "")
	r.want(401, "GET /", basicHeader(user, "right"))
}

func (r *rig) relaysProblem() {
	const problem = "send a header"
	r.all(saysText(400, problem, "X-Auth-Problem: "+problem))
	got := r.want(cmp.Or(r.invalid, 400), "GET /a.html")
	if got.Status != http.StatusInternalServerError && !strings.Contains(string(got.Body), problem) {
		r.t.Errorf("the cause is missing from %q", got.Body)
	}
}

func (r *rig) signsIn() {
	const login = "Location: http://app.example/oidc/web/login?rd=a%2Fb"
	if r.route == "nginx" {
		r.all(says(401, login))
	} else {
		r.all(says(302, login))
	}
	if r.noSignIn {
		r.want(401, "GET /")
		return
	}
	r.wantHeaders(r.want(302, "GET /").Header, login)

	const policy = "Content-Security-Policy: default-src 'none'"
	r.all(says(302, login, policy, "Set-Cookie: a=1", "Set-Cookie: b=2"))
	back := r.want(302, "GET /oidc/web/callback").Header
	if r.wantHeaders(back, login, policy); len(back.Values("Set-Cookie")) != 2 {
		r.t.Errorf("of two cookies the browser got %q", back.Values("Set-Cookie"))
	}

	r.all(says(200, "X-Auth-User: eve", "X-Auth-Roles: -"))
	call := r.asked("POST /oidc/web/logout?rd=a%2Fb", append(forgedFacts, "Cookie: a=1")...)
	if call.RequestURI != "/oidc/web/logout?rd=a%2Fb" || call.body != "payload" {
		r.t.Errorf("the node got %s with %q", call.RequestURI, call.body)
	}
	r.wantHeaders(call.Header, "X-Forwarded-Proto: http", "X-Forwarded-Host: "+r.addr, "Cookie: a=1")
	r.wantSource(call, "X-Forwarded-For")

	for _, path := range []string{"/oidc/../healthz", "/oidc/%2e%2E/healthz", "/healthz/../oidc/a", "/oidcs/a"} {
		got, err := r.send("GET " + path)
		must(r.t, err)
		for _, call := range got.checks {
			if uri := call.RequestURI; !strings.HasPrefix(uri, "/check/") && uri != "/oidc/a" {
				r.t.Errorf("%s reached the check port as %s", path, uri)
			}
		}
	}

	r.all(saysText(503, "the cause"))
	if body := r.want(503, "GET /oidc/web/login").Body; !strings.Contains(string(body), "the cause") {
		r.t.Errorf("the cause is missing from %q", body)
	}
}
