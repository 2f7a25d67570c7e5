package native_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

func provider(more string) string {
	return `{"client_id":"shop","client_secret":"hush","discovery":"https://127.0.0.1:1/.well-known/openid-configuration"` + more + `}`
}

func oidcOf(realm string) string { return " /v1/realms/" + realm + "/oidc" }

func TestSettingUpSingleSignOn(t *testing.T) {
	n := start(t)

	t.Run("it is added last and replaced in place", func(t *testing.T) {
		oidc := oidcOf("shop")
		expect(t, n.Do("GET"+oidc, ""), 404, "no_such_realm")
		expect(t, n.Do("PUT"+oidc, provider(`,"bearer_only":"no"`)), 200, `"id":"oidc"`)
		hasSteps(t, n, "shop", usersID, "oidc")
		first := storedStep(n, "shop", "oidc")
		expect(t, n.Do("POST"+chainOf("shop")+"/oidc/move", `{"position":"front"}`), 204, "")
		expect(t, n.Do("PUT"+oidc, `{"name":"oidc","config":`+provider(`,"unauth_action":null,"hosts":["shop.example"]`)+`}`), 200, `"unauth_action":"auth"`)
		hasSteps(t, n, "shop", "oidc", usersID)

		shown := expect(t, n.Do("GET"+oidc, ""), 200, `"client_secret":"******"`).Body
		expect(t, n.Do("PUT"+oidc, strings.Replace(shown, "shop.example", "new.example", 1)), 200, "new.example")
		if now := storedStep(n, "shop", "oidc"); !strings.Contains(now.Config, "hush") || now.Lineage != first.Lineage {
			t.Error("writing back what was shown lost the secret, or the sessions")
		}

		expect(t, n.Do("DELETE"+oidc, ""), 204, "")
		hasSteps(t, n, "shop", usersID)
		expect(t, n.Do("GET"+oidc, ""), 404, "no step for single sign-on")
		expect(t, n.Do("DELETE"+oidc, ""), 404, "no step for single sign-on")
	})
	t.Run("what is wrong changes nothing", func(t *testing.T) {
		before := n.View().Index()
		for body, says := range map[string]string{
			`[]`:           "JSON object",
			`null`:         "JSON object",
			`{"config":1}`: "config: must be a JSON object",
			`{"config":` + provider("") + `,"enabled":false}`: `\"enabled\" cannot stand beside config`,
			`{"config":` + provider("") + `,"name":"cors"}`:   `\"name\" cannot stand beside config`,
			provider(`,"mechanism":"jwt"`):                    "mechanism",
			provider(`,"scopes_requierd":["a"]`):              "scopes_requierd",
			provider(`,"unauth_action":"auth"`):               "hosts",
			provider(`,"client_id":"again"`):                  "client_id",
		} {
			expect(t, n.Do("PUT"+oidcOf("wrong"), body), 400, says)
		}
		expect(t, n.Do("PUT"+oidcOf("@admin"), provider("")), 400, "takes no chain")
		if n.View().Index() != before {
			t.Error("a wrong request reached the log")
		}
	})
	t.Run("a repeat undoes nothing", func(t *testing.T) {
		oidc := oidcOf("again")
		first := expect(t, n.Do("PUT"+oidc, provider(`,"realm":"first"`), "Idempotency-Key: once"), 200, "")
		expect(t, n.Do("PUT"+oidc, provider(`,"realm":"second"`), "If-Match: "+first.Header.Get("ETag")), 200, "")
		expect(t, n.Do("PUT"+oidc, provider(`,"realm":"first"`), "Idempotency-Key: once"), 200, "")
		expect(t, n.Do("PUT"+oidc, provider(`,"realm":"third"`), "If-Match: "+first.Header.Get("ETag")), 412, "")
		expect(t, n.Do("GET"+oidc, ""), 200, `"realm":"second"`)
	})
	t.Run("writers who race all succeed", func(t *testing.T) {
		var writers sync.WaitGroup
		for i := range 8 {
			writers.Go(func() { expect(t, n.Do("PUT"+oidcOf("race"), provider(fmt.Sprintf(`,"realm":"r%d"`, i))), 200, "") })
		}
		writers.Wait()
		hasSteps(t, n, "race", usersID, "oidc")
	})
}
