package sso_test

import (
	"net/http"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
	"github.com/authraft/authraft/test/internal/redistest"
)

func TestOfferedVariablesHoldTheSecrets(t *testing.T) {
	t.Parallel()
	const sessionSecret = "the first session secret"
	env := func(sessionSecret string) []string {
		return []string{
			"SHOP_SECRET=" + optest.ClientSecret, "NOT_OFFERED=" + optest.ClientSecret,
			"REDIS_AUTH_SECRET=" + redistest.Password, "OIDC_SESSION_SECRET=" + sessionSecret,
		}
	}
	server := redistest.Start(t)
	f := &fleet{Cluster: harness.StartCluster(t, harness.Options{
		Voters: 1, Args: []string{"--log-level", "debug", "--offer-env", "SHOP_SECRET,REDIS_AUTH_SECRET,OIDC_SESSION_SECRET"},
		Prepare: func(n *harness.Node) { n.Env = env(sessionSecret) },
	})}
	n := f.Nodes[0]
	s := f.newSite(t, optest.Settings{}, nil)
	s.set(t, object{
		"client_secret": nil, "client_secret_var_name": "SHOP_SECRET",
		"session_opts": f.outside("redis", object{"host": "127.0.0.1", "port": server.Port()}).opts,
	})
	session := s.signIn("ada")
	s.want("a session", http.StatusOK, session...)
	if got := server.Client.DBSize(t.Context()).Val(); got != 1 {
		t.Errorf("Redis holds %d keys, want the session", got)
	}

	reply, err := n.Admin(http.MethodPut, harness.RealmPath(s.name)+"/oidc", s.config.with(object{"client_secret_var_name": "NOT_OFFERED"}))
	must(t, err)
	s.wantReply("a variable that is not offered", reply, http.StatusBadRequest, "--offer-env")

	for _, c := range []struct {
		secret string
		status int
	}{{"the second session secret", http.StatusUnauthorized}, {sessionSecret, http.StatusOK}} {
		n.Stop()
		n.Env = env(c.secret)
		n.Restart()
		s.want("after a restart with "+c.secret, c.status, session...)
	}
	f.keepSecret("the session secret", sessionSecret)
	f.leaksNothing(t)
}
