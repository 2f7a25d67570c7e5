package sso_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

func TestMain(m *testing.M) { harness.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// An object is JSON, such as a realm's OIDC settings.
type object map[string]any

// with returns a copy in which these fields are set. A nil removes one.
func (o object) with(fields object) object {
	changed := maps.Clone(o)
	maps.Copy(changed, fields)
	maps.DeleteFunc(changed, func(_ string, value any) bool { return value == nil })
	return changed
}

// claimsIn decodes X-Userinfo or X-ID-Token.
func claimsIn(t *testing.T, header string) (claims object) {
	t.Helper()
	data, err := base64.StdEncoding.DecodeString(header)
	if err != nil || json.Unmarshal(data, &claims) != nil {
		t.Fatalf("%.60q is not JSON in padded base64", header)
	}
	return claims
}

// A realm has a provider of its own, so that the cases on one cluster can run at once.
type realm struct {
	name     string
	cluster  *harness.Cluster
	provider *optest.Provider
	config   object // as last set
}

var realmCount atomic.Uint32

// newRealm names a realm that is to sign users in at the provider. The cluster
// knows nothing of it before the first set.
func newRealm(c *harness.Cluster, p *optest.Provider) *realm {
	return &realm{name: fmt.Sprint("realm", realmCount.Add(1)), cluster: c, provider: p, config: object{
		"client_id": optest.ClientID, "client_secret": optest.ClientSecret, "discovery": p.Discovery,
		"scope": "openid profile offline_access",
	}}
}

// set changes these OIDC settings, and keeps the others.
func (r *realm) set(t *testing.T, fields object) {
	t.Helper()
	r.config = r.config.with(fields)
	r.admin(t, http.MethodPut, "/oidc", r.config)
}

// serve turns the code flow on for a site such as "http://localhost:8080", with further settings.
func (r *realm) serve(t *testing.T, origin string, fields object) {
	t.Helper()
	r.provider.Register(origin + r.route("callback"))
	r.set(t, object{"unauth_action": "auth", "hosts": []string{origin}}.with(fields))
}

// route returns the path of login, callback, logout or backchannel-logout.
func (r *realm) route(name string) string { return "/oidc/" + r.name + "/" + name }

// admin makes a call below the realm's route on the first node that runs. It must succeed.
func (r *realm) admin(t *testing.T, method, path string, body any) harness.Reply {
	t.Helper()
	for _, n := range r.cluster.Nodes {
		if n.Running() {
			reply, err := n.Admin(method, harness.RealmPath(r.name)+path, body)
			if err = reply.OK(err); err != nil {
				t.Fatalf("%s %s%s: %v", method, r.name, path, err)
			}
			return reply
		}
	}
	t.Fatal("no node is running")
	return harness.Reply{}
}
