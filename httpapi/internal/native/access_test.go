package native_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/authraft/authraft/internal/admintest"
)

var managementRoutes = []string{
	"GET" + alice, "PUT" + alice, "PATCH" + alice, "DELETE" + alice, "POST" + alice + "/unlock",
	"GET /v1/realms", "GET /v1/realms/shop/users",
	"GET /v1/realms/shop", "PUT /v1/realms/shop", "PATCH /v1/realms/shop", "DELETE /v1/realms/shop",
	"POST /v1/import", "POST /v1/realms/shop/import", "GET /v1/realms/shop/export", "GET /v1/backup", "POST /v1/restore",
	"GET /v1/cluster", "POST /v1/cluster/join", "POST /v1/cluster/leave", "POST /v1/cluster/transfer-leader",
	"DELETE /v1/cluster/members/x", "GET /debug/pprof/", "GET /debug/pprof/heap", "GET /debug/pprof/cmdline",
}

func TestOnlyAdministratorsManage(t *testing.T) {
	n := start(t)
	for path, fields := range map[string]string{
		"@admin/users/viewer":   `"roles":["ops"],"superuser":true`,
		"@admin/users/fresh":    `"roles":["administrator"],"must_reset":true`,
		"@admin/users/disabled": `"roles":["administrator"],"disabled":true`,
		"@admin/users/expired":  `"roles":["administrator"],"expires_at":"2001-01-01T00:00:00Z"`,
		"shop/users/alice":      `"roles":["administrator"],"superuser":true`,
	} {
		expect(t, n.Do("PUT /v1/realms/"+path, `{"password":"pw",`+fields+`}`), 201, "")
	}
	before := n.View().Index()
	for _, route := range managementRoutes {
		t.Run(route, func(t *testing.T) {
			for _, header := range []string{"Authorization: ", admintest.Basic("admin", "wrong"),
				admintest.Basic("alice", "pw"), admintest.Basic("disabled", "pw"), admintest.Basic("expired", "pw")} {
				got := expect(t, n.Do(route, hashed("x"), header), 401, "unauthenticated")
				if !strings.HasPrefix(got.Header.Get("WWW-Authenticate"), "Basic ") {
					t.Error("no challenge")
				}
			}
			expect(t, n.Do(route, hashed("x"), admintest.Basic("viewer", "pw")), 403, "administrator")
			expect(t, n.Do(route, hashed("x"), admintest.Basic("fresh", "pw")), 403, "POST /v1/realms/@admin/password")
		})
	}
	if n.View().Index() != before {
		t.Error("a refused request reached the log")
	}
	expect(t, n.Do("GET /debug/pprof/", ""), 200, "goroutine")
	expect(t, n.Do("GET /debug/pprof/goroutine?debug=1", ""), 200, "goroutine profile")
	expect(t, n.Do("GET /healthz", "", "Authorization: "), 200, "ok")
	expect(t, n.Do("GET /readyz", "", "Authorization: "), 200, "ok")
}

func TestAForcedResetEndsWithADifferentPassword(t *testing.T) {
	n := start(t)
	n.Do("PUT /v1/realms/@admin/users/fresh", `{"password":"old","roles":["administrator"],"must_reset":true}`)
	const change = "POST /v1/realms/@admin/password"
	old := admintest.Basic("fresh", "old")
	expect(t, n.Do(change, `{"password":"new"}`, admintest.Basic("fresh", "wrong")), 401, "")
	expect(t, n.Do(change, `{"password":"old"}`, old), 400, "must differ")
	expect(t, n.Do(change, `{}`, old), 400, "empty")
	expect(t, n.Do(change, `{"password":"new"}`, old), 204, "")
	expect(t, n.Do("GET /v1/realms", "", old), 401, "")
	expect(t, n.Do("GET /v1/realms", "", admintest.Basic("fresh", "new")), 200, "@admin")
}

func TestAPageOfAnotherOriginCannotWrite(t *testing.T) {
	n := start(t)
	const write = "POST /v1/realms/shop/import"
	file := "alice:" + admintest.SHA("x")
	expect(t, n.Do(write, file, "Sec-Fetch-Site: cross-site"), 403, "another origin")
	expect(t, n.Do(write, file, "Origin: http://other.example"), 403, "another origin")
	expect(t, n.Do(write, file, "Origin: http://"+n.AdminAddr), 200, `"created":1`)
}

func TestGuessesAreThrottledBySourceUntilAnUnlock(t *testing.T) {
	n := start(t)
	n.Do("PATCH /v1/realms/@admin", `{"upgrade_hashes":false}`)
	n.Do("PUT /v1/realms/@admin/users/bob", `{"roles":["administrator"],"password_hash":"`+admintest.SHA("pw")+`"}`)
	const here, there = "X-Forwarded-For: 192.0.2.9, 192.0.2.1", "X-Forwarded-For: 192.0.2.9, 192.0.2.2"
	for i := range 12 {
		n.Do("GET /v1/realms", "", admintest.Basic("bob", fmt.Sprint(i)), here)
	}
	bob := admintest.Basic("bob", "pw")
	if got := expect(t, n.Do("GET /v1/realms", "", bob, here), 429, "throttled"); got.Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	expect(t, n.Do("GET /v1/realms", "", bob, there), 200, "")
	expect(t, n.Do("POST /v1/realms/@admin/users/bob/unlock", ""), 204, "")
	expect(t, n.Do("GET /v1/realms", "", bob, here), 200, "")
}

func TestANodeWithoutALeaseSaysThatNothingWasApplied(t *testing.T) {
	n := start(t)
	if err := n.Node.Close(); err != nil {
		t.Fatal(err)
	}
	expect(t, n.Do("PUT"+alice, hashed("x")), 503, `"unavailable"`)
	expect(t, n.Do("GET /v1/realms", ""), 503, `"unavailable"`)
	expect(t, n.Do("GET /readyz", ""), 503, "not ready")
	expect(t, n.Do("GET /healthz", ""), 200, "ok")
}
