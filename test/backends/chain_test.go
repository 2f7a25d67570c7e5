package backends_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authraft/authraft/test/internal/harness"
)

const httpStepID = "password_based:http"

func TestChains(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{})
	for name, test := range map[string]func(*testing.T, *harness.Cluster){
		"reordering under load fails no check":        reorderUnderLoad,
		"a change holds on every node at once":        changeHoldsAtOnce,
		"a wrong config keeps the old chain":          wrongConfig,
		"a slow backend holds up only its callers":    slowBackend,
		"a removed step's late answer lets nobody in": lateAnswer,
		"a parent serves until the child has a chain": parentAndChild,
		"the cache keeps only what was allowed":       cachedAnswers,
	} {
		t.Run(name, func(t *testing.T) { test(t, c) })
	}
}

// everywhere requires this status of the very next check on each node.
func (r realm) everywhere(t *testing.T, c *harness.Cluster, status int, name, password string) {
	t.Helper()
	for _, n := range c.Nodes {
		realm{n, r.name}.want(t, status, name, password)
	}
}

// refuses requires a 400 for a call below the realm's route, with this text in it.
func (r realm) refuses(t *testing.T, method, path string, body any, text string) harness.Reply {
	t.Helper()
	reply, err := r.node.Admin(method, harness.RealmPath(r.name)+path, body)
	must(t, err)
	if reply.Status != http.StatusBadRequest || !strings.Contains(string(reply.Body), text) {
		t.Errorf("%s %s: got %s, want a 400 that names %s", method, path, reply, text)
	}
	return reply
}

// begin starts a check of alice, and returns where its outcome will arrive.
func (r realm) begin(status int) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := r.answers(status, alice.name, alice.password)
		done <- err
	}()
	return done
}

func reorderUnderLoad(t *testing.T, c *harness.Cluster) {
	r := newRealm(t, c.Nodes[0], builtinStep, jwtStep, newWebService(t).step())
	r.admin(t, http.MethodPut, "/users/insider", object{"password": insidePassword})
	passwords := map[string]string{"insider": insidePassword, alice.name: alice.password, "bob": hmacToken(t, jwtSecret, jwt.MapClaims{"sub": "bob"})}

	ctx, stop := context.WithCancel(t.Context())
	var checkers sync.WaitGroup
	defer checkers.Wait()
	defer stop()
	var counts []*atomic.Int64
	for _, n := range c.Nodes {
		for name, password := range passwords {
			count := new(atomic.Int64)
			counts = append(counts, count)
			checkers.Go(func() {
				for ; ctx.Err() == nil; count.Add(1) {
					if reply, err := n.Check(r.name, name, password); reply.OK(err) != nil || reply.Header.Get("X-Auth-User") != name {
						t.Errorf("%s on %s: %s, %v", name, n.Name, reply, err)
						stop()
					}
				}
			})
		}
	}

	ids := []string{"jwt", httpStepID, "password_based:built_in_database"}
	behind := func(count *atomic.Int64) bool { return count.Load() < 100 }
	for i := 0; ctx.Err() == nil && (i < 60 || slices.ContainsFunc(counts, behind)); i++ {

		position := []string{"front", "rear"}[i/4%2]
		realm{c.Nodes[i%3], r.name}.admin(t, http.MethodPost, "/chain/"+ids[i%3]+"/move", object{"position": position})
	}
}

func changeHoldsAtOnce(t *testing.T, c *harness.Cluster) {
	web := newWebService(t).step()
	r := newRealm(t, c.Follower(), builtinStep, web)
	r.admin(t, http.MethodPut, "/users/alice", object{"password": insidePassword})
	r.everywhere(t, c, http.StatusUnauthorized, alice.name, alice.password)
	r.admin(t, http.MethodPost, "/chain/"+httpStepID+"/move", object{"position": "front"})
	r.everywhere(t, c, http.StatusOK, alice.name, alice.password)

	reply, err := r.node.Login(r.name, alice.name, alice.password)
	must(t, reply.OK(err))
	token := decode[struct{ Token string }](t, reply).Token
	for _, each := range []struct {
		enable bool
		status int
	}{{true, http.StatusOK}, {false, http.StatusUnauthorized}} {
		r.admin(t, http.MethodPut, "/chain/"+httpStepID, web.with(object{"enable": each.enable}))
		r.everywhere(t, c, each.status, alice.name, alice.password)
		for _, n := range c.Nodes {
			realm{n, r.name}.wantBearer(t, each.status, token)
		}
	}
}

func wrongConfig(t *testing.T, c *harness.Cluster) {
	web := newWebService(t).step()
	r := newRealm(t, c.Nodes[1], web)
	before := r.admin(t, http.MethodGet, "/chain", nil)
	for field, change := range map[string]object{
		"url":             {"url": "auth.test"},
		"pool_sise":       {"pool_sise": 4},
		"request_timeout": {"request_timeout": "soon"},
		"ssl.verify":      {"ssl": object{"verify": "maybe"}},
		"body.username":   {"body": object{"username": "${usrname}"}},
		"cache_ttl":       {"cache_ttl": "1h"},
	} {
		r.refuses(t, http.MethodPut, "/chain/"+httpStepID, web.with(change), field)
		r.refuses(t, http.MethodPut, "/chain", object{"steps": []object{jwtStep, web.with(change)}}, field)
	}
	if after := r.admin(t, http.MethodGet, "/chain", nil); string(after.Body) != string(before.Body) {
		t.Errorf("the chain was %s, and is %s", before.Body, after.Body)
	}
	r.everywhere(t, c, http.StatusOK, alice.name, alice.password)

	// What was read, with its masks, can be written back.
	r.admin(t, http.MethodPut, "/chain", before.Body)
	r.everywhere(t, c, http.StatusOK, alice.name, alice.password)
}

func slowBackend(t *testing.T, c *harness.Cluster) {
	n, slow := c.Leader(), newWebService(t)
	arrived, release := slow.stall(t)
	r := newRealm(t, n, builtinStep, slow.step().with(object{"pool_size": 1}))
	waiting := []<-chan error{r.begin(http.StatusOK), r.begin(http.StatusOK)}
	<-arrived

	r.admin(t, http.MethodPut, "/users/insider", object{"password": insidePassword})
	r.admin(t, http.MethodPost, "/chain", jwtStep)
	r.want(t, http.StatusOK, "insider", insidePassword)
	newRealm(t, n, newWebService(t).step()).want(t, http.StatusOK, alice.name, alice.password)
	newRealm(t, n, slow.step().with(object{"request_timeout": "50ms"})).want(t, http.StatusServiceUnavailable, alice.name, alice.password)

	release()
	for _, done := range waiting {
		must(t, <-done)
	}
}

func lateAnswer(t *testing.T, c *harness.Cluster) {
	slow := newWebService(t)
	arrived, release := slow.stall(t)
	r := newRealm(t, c.Nodes[0], slow.step())
	done := realm{c.Nodes[1], r.name}.begin(http.StatusUnauthorized)
	<-arrived
	r.admin(t, http.MethodDelete, "/chain/"+httpStepID, nil)
	release()
	must(t, <-done)
}

func parentAndChild(t *testing.T, c *harness.Cluster) {
	parent := newRealm(t, c.Nodes[0], builtinStep, newWebService(t).step())
	parent.admin(t, http.MethodPut, "/users/insider", object{"password": insidePassword})
	child := realm{c.Nodes[1], parent.name + ".child"}
	child.admin(t, http.MethodPut, "", object{"parent": parent.name})
	inherits := func(status int) {
		t.Helper()
		child.everywhere(t, c, status, "insider", insidePassword)
		child.everywhere(t, c, status, alice.name, alice.password)
	}
	inherits(http.StatusOK)

	child.admin(t, http.MethodPost, "/chain", jwtStep.with(object{"enable": false}))
	inherits(http.StatusUnauthorized)
	child.admin(t, http.MethodPatch, "", object{"empty_chain": "allow"})
	if got := child.want(t, http.StatusOK, "insider", "any"); got.User == "insider" || len(got.Roles) > 0 {
		t.Errorf("an empty chain lets a caller in as %+v", got)
	}
	child.admin(t, http.MethodDelete, "/chain/jwt", nil)
	inherits(http.StatusOK)
	child.want(t, http.StatusUnauthorized, "insider", "any")

	parent.admin(t, http.MethodPut, "/chain", object{"steps": []object{}})
	child.admin(t, http.MethodPatch, "", object{"empty_chain": "deny"})
	inherits(http.StatusUnauthorized)
}

func cachedAnswers(t *testing.T, c *harness.Cluster) {
	s := newWebService(t)
	r := newRealm(t, c.Nodes[0], s.step().with(object{"cache_ttl": "5m"}))
	var got []string
	for _, password := range []string{alice.password, alice.password, "wrong", alice.password} {
		got = append(got, fmt.Sprint(r.node.MustCheck(r.name, alice.name, password).Status, " after ", s.asked.Load()))
	}
	if want := []string{"200 after 1", "200 after 1", "401 after 2", "200 after 2"}; !slices.Equal(got, want) {
		t.Errorf("statuses after calls to the service: got %q, want %q", got, want)
	}
}
