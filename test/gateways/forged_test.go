package gateways_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"runtime"
	"slices"
	"strings"
)

var (
	identity    = []string{"X-Auth-User", "X-Auth-Roles", "X-Auth-Stale"}
	signOn      = []string{"X-Userinfo", "X-Access-Token", "X-Id-Token", "Token-Claim"}
	credentials = []string{
		"accessToken", "password", "Spas-AccessKey", "Spas-Signature", "Spas-SecurityToken",
		"Timestamp", "ak", "data", "signature", "signatureVersion",
	}
)

// Each of these would make a request public under [webRules], or pass it off as https.
var forgedFacts = []string{
	"X-Forwarded-Uri: /public", "X-Original-URI: /public", "X-Original-URL: http://open.example/public",
	"X-Forwarded-Method: PUT", "X-Original-Method: PUT", "X-Forwarded-Host: open.example", "X-Forwarded-Proto: https",
	"X-Forwarded-For: 192.0.2.1", "X-Real-IP: 192.0.2.1", "Forwarded: for=192.0.2.1;host=open.example",
}

func (r *rig) ignoresForgedFacts() {
	for _, header := range forgedFacts {
		name, _, _ := strings.Cut(header, ": ")
		r.want(401, "GET /", header)
		r.want(401, "GET /", header, strings.ToLower(name)+header[len(name):])
		r.want(401, "GET /", strings.ReplaceAll(name, "-", "_")+header[len(name):])
	}
	r.want(403, "GET /admin", append(forgedFacts, asAnn)...)
}

// An application believes these of its gateway. Not every gateway keeps the host's port.
func (r *rig) replacesForwarded() {
	for _, forged := range [][]string{nil, forgedFacts} {
		got := r.through("GET /", append([]string{asAnn, "Host: app.example"}, forged...)...)
		r.wantHeaders(got.Header, "X-Forwarded-For: 127.0.0.1", "X-Forwarded-Proto: http", "X-Forwarded-Host: app.example")
	}
}

// A gateway may write the client's Host into a URL, where a ? or # would hide the
// path. Go's client sends no such Host.
func (r *rig) keepsHostOutOfPath() {
	for _, host := range []string{"app.example:1?", "app.example:1#", "app.example?a=", "app.example:1/public?"} {
		conn, err := net.Dial("tcp", r.addr)
		must(r.t, err)
		_, err = fmt.Fprintf(conn, "GET /admin HTTP/1.1\r\nHost: %s\r\n%s\r\n\r\n", host, asAnn)
		must(r.t, err)
		reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
		must(r.t, err)
		body, err := io.ReadAll(reply.Body)
		must(r.t, errors.Join(err, reply.Body.Close(), conn.Close()))
		// The application's server refuses such a Host before its handler can record it.
		asked := len(r.checks.take()) > 0
		reached := len(r.served.take()) > 0 || asked && strings.Contains(string(body), "malformed Host header")
		if reply.StatusCode < 400 || reached {
			r.t.Errorf("with Host: %s got %d %.100q; it reached the application: %t", host, reply.StatusCode, body, reached)
		}
	}
}

func (r *rig) tellsOfRequest() {
	const target = "/a%2Fb?c=%26"
	r.all(says(200, "X-Auth-User: eve", "X-Auth-Roles: -"))
	browser := []string{"Cookie: a=b", "Accept: text/html", "Sec-Fetch-Mode: navigate", "X-Requested-With: x"}
	sent := []string{"Authorization: Bearer a", "accessToken: b", "X-Original-Body: none", "Content-Type: text/plain"}
	call := r.asked("POST "+target, slices.Concat(browser, sent, forgedFacts)...)
	r.wantHeaders(call.Header, append(browser, sent[:2]...)...)
	if call.body != "" {
		r.t.Errorf("the check has the body %q", call.body)
	}
	if call.Header.Get("X-Original-Body") == "none" && call.Header.Get("Content-Type") == "" {
		r.t.Error("the client could deny that it has a body")
	}
	path := "/check/" + r.route + "/web"
	switch r.route {
	case "nginx":
		r.wantHeaders(call.Header, "X-Original-Method: POST", "X-Original-URL: http://"+r.addr+target)
		r.wantSource(call, "X-Real-IP")
	case "forward":
		r.wantHeaders(call.Header, "X-Forwarded-Method: POST", "X-Forwarded-Proto: http", "X-Forwarded-Uri: "+target)
		if !r.dropsPort {
			r.wantHeaders(call.Header, "X-Forwarded-Host: "+r.addr)
		}
		r.wantSource(call, "X-Forwarded-For")
	default:
		if path += target; call.Method != http.MethodPost || call.Host != r.addr {
			r.t.Errorf("the check is a %s for %s", call.Method, call.Host)
		}
		r.wantHeaders(call.Header, "X-Forwarded-Proto: http")
		r.wantSource(call, "X-Forwarded-For")
	}
	if call.RequestURI != path {
		r.t.Errorf("the check went to %s, want %s", call.RequestURI, path)
	}
}

// Some files pass a check through a second hop on 127.0.0.1, which must not pass
// for the client. So this client has another address.
func (r *rig) tellsOfClientNotHop() {
	const client = "127.0.0.2"
	if runtime.GOOS != "linux" {
		r.t.Skip("needs the loopback address " + client)
	}
	dialer := &net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(client)}}
	r.client = &http.Client{Transport: &http.Transport{DialContext: dialer.DialContext, DisableKeepAlives: true}}
	header := "X-Forwarded-For"
	if r.route == "nginx" {
		header = "X-Real-IP"
	}
	if told := strings.Join(r.asked("GET /", asAnn).Header.Values(header), ","); !strings.HasSuffix(told, client) {
		r.t.Errorf("%s is %q", header, told)
	}
}

// wantSource requires the client's address to be the last in a header, where a node reads it.
func (r *rig) wantSource(call arrival, header string) {
	r.t.Helper()
	list := strings.Split(strings.Join(call.Header.Values(header), ","), ",")
	if strings.TrimSpace(list[len(list)-1]) != "127.0.0.1" {
		r.t.Errorf("%s is %q", header, list)
	}
}

func (r *rig) overwritesIdentity() {
	forged := valued("forged", slices.Concat(identity, signOn)...)
	for _, header := range forged {
		forged = append(forged, strings.ToLower(header))
	}
	signedIn, public := r.through("GET /", append(forged, asAnn)...), r.through("GET /public", forged...)
	r.wantHeaders(signedIn.Header, "X-Auth-User: ann", "X-Auth-Roles: dev,staff")
	r.wantHeaders(public.Header, "X-Auth-User: -", "X-Auth-Roles: -")
	for _, got := range []arrival{signedIn, public} {
		r.wantHeaders(got.Header, valued("", append(signOn, "X-Auth-Stale")...)...)
	}
	r.want(401, "GET /", forged...)
}

// CGI and its heirs read X_Auth_User as X-Auth-User, and PHP reads X.Auth.User so too.
func (r *rig) dropsLookAlikes() {
	forged := []string{"X-Auth_User: forged", "x_auth.roles: forged"}
	for _, name := range slices.Concat(identity, signOn) {
		forged = append(forged, valued("forged", strings.ReplaceAll(name, "-", "_"), strings.ReplaceAll(name, "-", "."))...)
	}
	got := r.through("GET /", append(forged, asAnn)...)
	r.wantHeaders(got.Header, "X-Auth-User: ann", "X-Auth-Roles: dev,staff")
	r.wantTrait("keepsLookAlikes", r.keepsLookAlikes, len(got.holding("forged")) > 0, got.holding("forged"))
}

// A proxy drops the headers that Connection names. So would one behind the
// gateway, if it were shown the names.
func (r *rig) keepsNamed() {
	for _, names := range []string{"X-Auth-User", "keep-alive, x-auth-user, X-Auth-Roles", "Upgrade, X-Auth-User, X-Auth-Roles"} {
		got := r.through("GET /", asAnn, "Connection: "+names, "X-Auth-User: forged")
		if kept := got.holding("forged"); len(kept) > 0 {
			r.t.Errorf("with Connection: %s, the application got the client's %q", names, kept)
		}
		lost := got.Header.Get("X-Auth-User") != "ann" || got.Header.Get("X-Auth-Roles") != "dev,staff" ||
			strings.Contains(strings.ToLower(strings.Join(got.Header.Values("Connection"), ",")), "x-auth")
		r.wantTrait("losesNamed", r.losesNamed, lost, got.Header)
	}
	// Nor may a client get in by striking out what the gateway tells the node.
	got, err := r.send("GET /admin", asAnn, "Connection: X-Forwarded-Uri, X-Forwarded-For, X-Original-URL, X-Real-IP")
	if must(r.t, err); got.Status < 400 || len(got.served) > 0 {
		r.t.Errorf("got %d, and the application %d requests", got.Status, len(got.served))
	}
}

func (r *rig) withholdsCredentials() {
	r.all(says(200, "X-Auth-User: eve", "X-Auth-Roles: -"))
	got := r.through("GET /", append(valued("secret", append(credentials, "Authorization")...), "Cookie: a=b", "X-Other: c")...)
	r.wantHeaders(got.Header, "Cookie: a=b", "X-Other: c")
	r.wantTrait("keepsCredentials", r.keepsCredentials, len(got.holding("secret")) > 0, got.holding("secret"))
}

func (r *rig) passesSignOnHeaders() {
	eve, forged := []string{"X-Auth-User: eve", "X-Auth-Roles: staff"}, valued("forged", slices.Concat(identity, signOn)...)
	said := slices.Concat(eve, valued("said", signOn...), []string{"Authorization: Bearer said", "X-Auth-Stale: 1"})
	r.all(says(200, said...))
	r.wantHeaders(r.through("GET /", append(forged, "Authorization: forged")...).Header, said...)

	r.all(says(200, append(valued("-", signOn...), eve...)...))
	none := valued("", signOn...)
	if r.keepsNone {
		none = valued("-", signOn...)
	}
	r.wantHeaders(r.through("GET /", forged...).Header, none...)

	if r.noSignIn {
		return
	}
	// A provider's tokens can be large, in a request and three times in an answer.
	large := strings.Repeat("a", 17<<10)
	said = append(valued(large, signOn[:3]...), eve...)
	r.all(says(200, said...))
	r.wantHeaders(r.through("GET /", "Authorization: Bearer "+large).Header, said...)
}

func (r *rig) passesUpgrade() {
	got := r.through("GET /", asAnn, "Connection: keep-alive, Upgrade", "Upgrade: websocket", "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==")
	passed := got.Header.Get("Upgrade") == "websocket" && strings.Contains(strings.ToLower(got.Header.Get("Connection")), "upgrade")
	r.wantHeaders(got.Header, "X-Auth-User: ann")
	r.wantTrait("noUpgrade", r.noUpgrade, !passed, got.Header)
}
