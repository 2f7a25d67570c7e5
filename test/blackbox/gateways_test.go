package blackbox_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

func TestGatewaysOverwriteEveryIdentityHeader(t *testing.T) {
	t.Parallel()
	eachFront(t, func(f *front, nginx bool) {
		forged := []string{"X-Auth-Stale: forged", "X_Auth_User: forged", "X.Auth.User: forged", "accessToken: forged", "Spas-Signature: forged"}
		identity := []string{"X-Auth-User: eve", "X-Auth-Roles: staff"}
		var none, large []string
		for _, name := range []string{"X-Userinfo", "X-Access-Token", "Authorization", "X-Id-Token", "Token-Claim"} {
			forged, none = append(forged, name+": forged"), append(none, name+": -")
			large = append(large, name+": "+strings.Repeat(name[2:3], 17<<10))
		}
		for _, said := range [][]string{nil, none, large} {
			f.all(says(200, append(said, identity...)...))
			seen := string(f.want(200, "POST /a%2Fb?c=%26", append(forged, "X-Auth-User: forged", "X-Auth-Roles: forged")...).Body)
			f.wantIn(seen, append(identity, "POST /a%2Fb?c=%26 payload")...)
			if strings.Contains(seen, "forged") || strings.Contains(seen, ": -") || strings.Contains(seen, "{") {
				f.t.Errorf("the application saw %.1000s", seen)
			}
		}
		f.wantIn(string(f.want(200, "GET /", "Authorization: Bearer "+strings.Repeat("a", 17<<10)).Body), large...)
		f.all(says(200, "X-Auth-Stale: 1"))
		f.wantIn(string(f.want(200, "GET /").Body), "X-Auth-Stale: 1")

		// A proxy drops the headers that Connection names.
		f.all(says(200, identity...))
		for _, names := range []string{"X-Auth-User, X-Auth-Roles", "Upgrade, X-Auth-User, X-Auth-Roles"} {
			f.wantIn(string(f.want(200, "GET /", "Connection: "+names).Body), identity...)
		}
		if !nginx {
			seen := f.want(200, "GET /", "Connection: keep-alive, upgrade", "Upgrade: websocket").Body
			f.wantIn(string(seen), "Connection: Upgrade", "Upgrade: websocket")
		}
	})
}

func TestGatewaysOverwriteARenamedHeader(t *testing.T) {
	t.Parallel()
	eachFront(t, func(f *front, _ bool) {
		f.all(says(200, "X-Person: eve"))
		f.wantIn(string(f.want(200, "GET /", "X-Person: forged").Body), "X-Person: eve")
		f.all(says(200, "X-Person: -"))
		if seen := string(f.want(200, "GET /", "X-Person: forged").Body); strings.Contains(seen, "X-Person") {
			f.t.Errorf("the application saw %s", seen)
		}
	}, "X-Userinfo", "X-Person")
}

func TestGatewaysTellOfTheRequestAndRelayTheAnswer(t *testing.T) {
	t.Parallel()
	eachFront(t, func(f *front, nginx bool) {
		var told atomic.Value
		f.all(func(_ http.ResponseWriter, r *http.Request) {
			var text strings.Builder
			_ = r.Header.Write(&text)
			told.Store(r.RequestURI + "\r\n" + text.String())
		})
		sent := []string{"Cookie: a=b", "Accept: text/html", "Sec-Fetch-Mode: navigate", "X-Requested-With: x"}
		f.want(200, "DELETE /a%2Fb?c=%26", append(sent, "X-Forwarded-Host: evil.example", "X-Forwarded-Uri: /", "X-Original-URL: /")...)
		site := []string{"X-Forwarded-Proto: http\r", "X-Forwarded-Host: " + f.addr + "\r", "X-Forwarded-For: 127.0.0.1\r"}
		if nginx {
			f.wantIn(fmt.Sprint(told.Load()), append(sent, "/check/nginx/team%2Fci\r", "Url: http://"+f.addr+"/a%2Fb?c=%26\r", "Method: DELETE")...)
		} else {
			f.wantIn(fmt.Sprint(told.Load()), append(append(sent, site...), "/check/forward/team\r", "Uri: /a%2Fb?c=%26\r", "Method: DELETE")...)
		}
		f.want(200, "GET /oidc/team%2Fci/login?rd=a", "X-Forwarded-Host: evil.example", "X-Forwarded-For: 192.0.2.1")
		f.wantIn(fmt.Sprint(told.Load()), append(site, "/oidc/team%2Fci/login?rd=a\r")...)
		f.want(200, "GET /oidc/../healthz")
		f.wantIn(fmt.Sprint(told.Load()), "/check/")
		told.Store("")
		f.want(either(nginx, 404, 200), "GET /healthz/../oidc/a")
		if strings.HasPrefix(fmt.Sprint(told.Load()), "/healthz") {
			f.t.Error("a path outside /oidc/ reached the check port")
		}

		const login = "http://app.example/oidc/web/login?rd=a%2Fb"
		f.all(says(either(nginx, 401, 302), "Location: "+login))
		f.wantIn(f.want(302, "GET /").Header.Get("Location"), login)
		f.all(says(401, "WWW-Authenticate: Bearer"))
		f.wantIn(f.want(401, "GET /").Header.Get("WWW-Authenticate"), "Bearer")
		f.all(says(400, "X-Auth-Problem: send a header"))
		if nginx {
			f.wantIn(string(f.want(503, "GET /a.html").Body), "send a header")
		} else {
			f.want(400, "GET /")
		}
	})
}

func TestGatewaysAskTheNextNodeAndRefuseWhenNoneAnswers(t *testing.T) {
	t.Parallel()
	eachFront(t, func(f *front, nginx bool) {
		const requests = 40
		for range requests {
			f.want(200, "GET /")
		}
		if n := f.conns.Load(); n > requests/2 {
			f.t.Errorf("%d checks took %d connections", requests, n)
		}
		good := says(200, "X-Auth-User: eve")
		for i := range f.nodes {
			f.all(says(503))
			f.answer[i].Store(&good)
			for range 3 {
				f.wantIn(string(f.want(200, "POST /").Body), "POST / payload", "X-Auth-User: eve")
			}
		}
		f.all(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "the cause", 503) })
		f.wantIn(f.want(503, "GET /").Header.Get("Retry-After"), "1")
		f.wantIn(string(f.want(503, "GET /oidc/web/login").Body), "the cause")

		f.nodes[0].Close()
		f.answer[2].Store(&good)
		f.want(200, "POST /")
		f.nodes[1].Close()
		for range 3 {
			f.want(200, "POST /")
			f.want(200, "GET /oidc/web/login")
		}
		f.nodes[2].Close()
		f.want(either(nginx, 503, 502), "GET /")
	})
}

func TestCaddyGuardsAnApplicationThroughTheLossOfANode(t *testing.T) {
	t.Parallel()
	harness.Need(t, "caddy")
	c := harness.StartCluster(t, longLease)
	c.Leader().MustAdmin(http.MethodPut, "/v1/realms/web/users/ann", map[string]string{"password": "right"})
	f := &front{t: t, addr: harness.StartCaddy(t, harness.CaddyConfig{Nodes: c.Nodes, Application: startMirror(t)}).Addr}
	const ann = "Authorization: Basic YW5uOnJpZ2h0"
	f.wantIn(f.want(401, "GET /").Header.Get("WWW-Authenticate"), `Basic realm="web"`)
	f.wantIn(string(f.want(200, "POST /", ann, "X-Auth-User: root").Body), "POST / payload", "X-Auth-User: ann\r")
	c.Nodes[0].Kill()
	f.want(200, "POST /", ann)
}
