package interop_test

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

// stepsAt returns one step of each kind but the built-in one and OIDC, by id. Nothing listens at addr.
func stepsAt(addr string) map[string]string {
	const query = `"database":"d","query":"SELECT password_hash FROM users WHERE name = ${username}"`
	steps := map[string]string{
		"scram:built_in_database": `{"mechanism":"scram","backend":"built_in_database","algorithm":"sha512"}`,
		"jwt": `{"mechanism":"jwt","algorithm":"hmac-based","secret":"thirty-two bytes of secret, or more",
			"verify_claims":{"iss":"us"},"roles":["guest"],"cache_ttl":"1m"}`,
	}
	for backend, fields := range map[string]string{
		"http":       `"url":"http://` + addr + `/auth","headers":{"X-Key":"k"},"body":{"user":"${username}"},"request_timeout":5000`,
		"ldap":       `"server":"` + addr + `","base_dn":"uid=${username},dc=test","method":{"type":"bind"},"groups":{"base_dn":"dc=test"}`,
		"mysql":      `"server":"` + addr + `","password":"p","ssl":{"enable":true,"verify":"verify_none"},` + query,
		"postgresql": `"server":"` + addr + `","username":"u","password_hash_algorithm":{"name":"pbkdf2","mac_fun":"sha256","iterations":4096},` + query,
		"redis":      `"server":"` + addr + `","cmd":"HMGET user:${username} password_hash salt"`,
		"mongodb":    `"server":"` + addr + `","database":"d","collection":"c","filter":{"name":"${username}"}`,
	} {
		steps["password_based:"+backend] = `{"mechanism":"password_based","backend":"` + backend + `",` + fields + `}`
	}
	return steps
}

func (t tour) chains() {
	const users = "password_based:built_in_database"
	addr := harness.FreeAddr(t.T)
	steps := stepsAt(addr)
	for id, step := range steps {
		t.call(201, "addStep mixed ?position=rear", step)
		shown := t.call(200, "getStep mixed "+id, "")
		t.call(200, "putStep mixed "+id, string(shown.Body), "If-Match", shown.Header.Get("ETag"))
	}
	t.call(200, "putStep mixed jwt", `{"mechanism":"jwt","use_jwks":true,"endpoint":"http://`+addr+`/keys"}`)
	t.call(409, "addStep mixed", steps["jwt"])
	t.call(200, "putChain mixed", string(t.call(200, "getChain mixed", "").Body))
	t.call(200, "getStepStatus mixed jwt", "")
	t.call(200, "getStepStatus mixed password_based:mysql", "")

	t.call(201, "putRealm heir", `{"parent":"mixed"}`)
	t.call(204, "grant @admin heirs", `{"resource":"realms/heir","actions":"r"}`)
	manager := t.as("Bearer " + t.read(201, "createKey @admin", `{"roles":["heirs"]}`).Secret)
	manager.call(200, "getChain heir", "")
	manager.call(403, "getChain mixed", "")

	t.call(200, "putChain mixed", `{"steps":[{"mechanism":"password_based","backend":"built_in_database"},`+steps["jwt"]+`]}`)
	t.call(204, "moveStep mixed jwt", `{"position":"before:`+users+`"}`)
	t.call(204, "orderChain mixed", `{"ids":["`+users+`","jwt"]}`)
	t.call(200, "explain mixed", `{"identity":{"remote_ip":"192.0.2.7","username":"nobody","password":"password"}}`)
	t.call(204, "deleteStep mixed jwt", "")
	t.call(404, "getStep mixed jwt", "")
}

const signOnHost = "app.test"

func (t tour) singleSignOn() {
	provider := optest.Start(t.T, optest.Settings{})
	provider.Register("https://" + signOnHost + "/oidc/portal/callback")
	config := `{"client_id":"` + optest.ClientID + `","client_secret":"` + optest.ClientSecret + `","discovery":"` + provider.Discovery + `",
		"hosts":["` + signOnHost + `"],"unauth_action":"auth","allow_token_auth":"yes","timeout":"20s"`
	addr := harness.FreeAddr(t.T)
	host, port, _ := strings.Cut(addr, ":")
	for _, store := range []string{
		`"redis","redis":{"cluster":{"nodes":["` + addr + `"]},"password":"p","pool":{"size":2}}`,
		`"sentinel","sentinel":{"sentinel_host":"` + host + `","sentinel_port":` + port + `,"read_timeout":500}`,
		`"memcache","memcache":{"host":"` + host + `","port":` + port + `}`,
		`"cookie","cookie":{"secure":"on","samesite":"Strict"}`,
	} {
		t.call(200, "putOIDC portal", config+`,"session_opts":{"storage":`+store+`}}`)
	}
	t.call(200, "putOIDC portal", `{"name":"oidc","config":`+config+`}}`)
	t.call(200, "putOIDC portal", string(t.call(200, "getOIDC portal", "").Body))
	t.call(200, "getChain portal", "")

	t.as("").call(302, "checkForward portal", "",
		"Accept", "text/html", "X-Forwarded-Method", "GET", "X-Forwarded-Proto", "https", "X-Forwarded-Host", signOnHost, "X-Forwarded-Uri", "/")
	t.as("").call(401, "checkNginx portal", "", "Accept", "text/html", "X-Original-Method", "GET", "X-Original-URL", "https://"+signOnHost+"/")
	t.call(200, "check portal", `{"identity":{"remote_ip":"192.0.2.7","Authorization":"Bearer `+provider.Grant("alice").Access+`"}}`)

	t.signIn("alice")
	t.signIn("alice")
	t.pages("listSessions portal ?user=" + url.QueryEscape(optest.Subject("alice")))
	t.call(204, "endSession portal "+t.read(200, "listSessions portal", "").Items[0].ID, "")
	t.call(204, "endSessions portal ?user="+url.QueryEscape(optest.Subject("alice")), "")
	t.call(204, "deleteOIDC portal", "")
	t.call(404, "getOIDC portal", "")
}

// signIn plays browser and gateway, to leave a session in the realm "portal".
func (t tour) signIn(user string) {
	t.Helper()
	var cookies []*http.Cookie
	follow := func(method, location, form string) *url.URL {
		req, err := http.NewRequestWithContext(t.Context(), method, location, strings.NewReader(form))
		must(t.T, err)
		req.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}
		if req.URL.Host == t.node.CheckAddr {
			req.Header = http.Header{"X-Forwarded-Proto": {"https"}, "X-Forwarded-Host": {signOnHost}}
			for _, cookie := range cookies {
				req.AddCookie(cookie)
			}
		}
		reply, err := harness.Do(t.node.HTTP, req)
		must(t.T, err)
		if reply.Status/100 != 3 {
			t.Fatalf("%s %s: got %s, want a redirect", method, req.URL.Path, reply)
		}
		cookies = append(cookies, (&http.Response{Header: reply.Header}).Cookies()...)
		next, err := req.URL.Parse(reply.Header.Get("Location"))
		must(t.T, err)
		return next
	}
	get := func(location string) *url.URL { return follow(http.MethodGet, location, "") }
	node := "http://" + t.node.CheckAddr
	form := get(get(node + "/oidc/portal/login").String())
	granted := follow(http.MethodPost, form.String(), url.Values{"username": {user}, "password": {optest.Password}}.Encode())
	get(node + get(granted.String()).RequestURI())
}
