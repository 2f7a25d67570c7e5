package httpapi

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/authraft/authraft/fsm"
)

// everyDialect asks each dialect about GET https://envoy.example/target.
func (r *checkRig) everyDialect(status int, target string, headers ...string) []checkReply {
	r.t.Helper()
	with := func(more ...string) []string { return append(more, headers...) }
	return []checkReply{
		r.want(status, "PUT /check/nginx/web", with("X-Original-Method: GET", "X-Original-URL: https://Envoy.example."+target)...),
		r.want(status, "PUT /check/forward/web", with("X-Forwarded-Method: GET", "X-Forwarded-Host: envoy.example", "X-Forwarded-Uri: "+target)...),
		r.want(status, "GET /check/envoy/web"+target, headers...),
	}
}

func TestEveryDialectAppliesRulesAndTakesBearer(t *testing.T) {
	r := startCheckRig(t)
	r.Put("web", "ann", "right")
	r.Apply(fsm.SetRealm{Name: "web", Challenge: new("The site"), Rules: &[]fsm.Rule{
		{Host: "envoy.example", Path: "/open", Methods: []string{"GET"}, Access: fsm.AccessPublic},
		{Path: "/ops", Roles: []string{"ops"}, Challenge: "Staff only"},
		{Path: "/"},
	}})
	text, _ := r.Token("web", "ann")
	token, key := "Authorization: Bearer "+text, "Authorization: Bearer "+r.APIKey("web", "ci", "ops")
	for want, replies := range map[string][]checkReply{
		"- - ":        r.everyDialect(200, "/open/a?b=//c"),
		"ann - ":      r.everyDialect(200, "/", token),
		"key:ci ops ": r.everyDialect(200, "/ops", key),
		"  ":          r.everyDialect(403, "/%6Fps", token),
		`  Basic realm="Staff only", charset="UTF-8"`: r.everyDialect(401, "/ops"),
		`  Basic realm="The site", charset="UTF-8"`:   r.everyDialect(401, "/opener", token+"x"),
	} {
		for _, reply := range replies {
			h := reply.header
			if got := h.Get("X-Auth-User") + " " + h.Get("X-Auth-Roles") + " " + h.Get("WWW-Authenticate") + reply.body; got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		}
	}
	for _, target := range []string{"/open/../ops", "/open/%2e%2e/ops", "/open%2F..%2Fops", "//ops", "/ops;a", "/open#/../ops", "?/ops"} {
		r.everyDialect(403, target, token)
	}
}

func TestAGatewayIsToldWhichHeaderARuleNeeds(t *testing.T) {
	r := startCheckRig(t)
	r.Apply(fsm.SetRealm{Name: "web", Rules: &[]fsm.Rule{
		{Host: "a", Sources: []string{"10.0.0.0/8"}, Access: fsm.AccessDeny}, {Access: fsm.AccessPublic},
	}})
	nginx := []string{"X-Original-Method: GET", "X-Original-URL: http://a/", "X-Real-IP: 10.0.0.1"}
	forward := []string{"X-Forwarded-Method: GET", "X-Forwarded-Uri: /", "X-Forwarded-Host: a", "X-Forwarded-For: 10.0.0.1"}
	for dialect, sets := range map[string][2][]string{"nginx": {nginx, forward}, "forward": {forward, nginx}} {
		own, foreign := sets[0], sets[1]
		r.want(403, "GET /check/"+dialect+"/web", own...)
		for i, header := range own {
			name, _, _ := strings.Cut(header, ":")
			rest := append(append(append([]string{}, foreign...), own[:i]...), own[i+1:]...)
			if got := r.want(400, "GET /check/"+dialect+"/web", rest...).body; !strings.Contains(got, name) {
				t.Errorf("%q does not name %s", got, name)
			}
		}
	}
	r.want(400, "GET /check/forward/web", append(forward, "X-Forwarded-Uri: /other")...)
	if n := strings.Count(r.logged(), "left out"); n != 1 {
		t.Errorf("logged %d times, want once", n)
	}
}

func TestANodeSaysWhichPluginItLacks(t *testing.T) {
	r := startCheckRig(t)
	r.Apply(fsm.SetRealm{Name: "web", Plugins: &fsm.Plugins{Authenticator: "badge"}})
	if got := r.want(503, "GET /check/nginx/web", checkAnn).body; !strings.Contains(got, `"badge"`) || !strings.Contains(r.logged(), "badge") {
		t.Errorf("answered %q and logged %q", got, r.logged())
	}
}

func (r *checkRig) post(path, body string) string {
	r.t.Helper()
	resp, err := http.Post("http://"+r.addr+path, "", strings.NewReader(body))
	if err != nil {
		r.t.Fatal(err)
	}
	defer resp.Body.Close()
	got, _ := io.ReadAll(resp.Body)
	return fmt.Sprint(resp.StatusCode, " ", string(got))
}

func TestTheJSONCheckAnswersInJSON(t *testing.T) {
	r := startCheckRig(t)
	r.Put("team/ci", "ann", "right")
	const ann = `{"identity":{"remote_ip":"192.0.2.1","username":"ann","password":"right"}`
	for body, want := range map[string]string{
		ann + `}`: `200 {"allowed":true,"user":"ann","roles":[]}`,
		ann + `,"resource":{"name":"a"},"action":"R"}`: `403 {"allowed":false,"error":{"code":"forbidden"`,
		`{"identity":{"remote_ip":"::1"}}`:             `401 {"allowed":false,"error":{"code":"unauthenticated"`,
		`{"identity":{"password":"hunter2"}}`:          `400 {"allowed":false,"error":{"code":"invalid","message":"identity: remote_ip`,
		ann + `,"hunter2":{"name":"a"},"action":"r"}`:  `400 {"allowed":false,"error":{"code":"invalid"`,
		ann + `}{}`: `400 `,
		ann:         `400 `,
	} {
		if got := r.post("/v1/realms/team%2Fci/check", body); !strings.HasPrefix(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s: got %s, want %s", body, got, want)
		}
	}
	if got := r.want(405, "GET /v1/realms/web/check").body; !strings.Contains(got, `"code":"method_not_allowed"`) {
		t.Errorf("a GET got %s", got)
	}
}

func TestOnlyChecksNeedATrustedCaller(t *testing.T) {
	r := newCheckRig(t, "192.0.2.0/24")
	var kept []string
	r.server.config.Other = http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		body, _ := io.ReadAll(req.Body)
		if len(body) == 0 {
			panic("a bug")
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		kept = append(kept, req.URL.EscapedPath())
		w.WriteHeader(http.StatusCreated)
		fmt.Fprint(w, kept, " ", string(body), " ", strings.HasPrefix(req.RemoteAddr, "127.0.0.1:"))
	})
	r.serve(checkListen(t, "127.0.0.1:0"))
	if got := r.post("/v1/realms/web/check", "{}"); !strings.HasPrefix(got, "403 ") {
		t.Errorf("got %s", got)
	}
	r.post("/a%2Fb/login", "first")
	if got, want := r.post("/other/path", "second"), "201 [/a%2Fb/login /other/path] second true"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	r.want(500, "GET /other")
}
