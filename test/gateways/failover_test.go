package gateways_test

import (
	"cmp"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/authraft/authraft/test/internal/harness"
)

func (r *rig) keepsAlive() {
	const requests = 40
	conns := map[string]bool{}
	for range requests {
		conns[r.asked("GET /", asAnn).RemoteAddr] = true
	}
	r.wantTrait("reconnects", r.reconnects, len(conns) > requests/2, "one connection for two checks or fewer")
}

// Checks share connections, and no answer may go to another's request.
func (r *rig) keepsCallersApart() {
	r.all(func(w http.ResponseWriter, req *http.Request) {
		says(200, "X-Auth-User: "+req.Header.Get("Authorization"), "X-Auth-Roles: -")(w, req)
	})
	var wg sync.WaitGroup
	for i := range 16 {
		caller := fmt.Sprint("caller", i)
		wg.Go(func() {
			for range 10 {
				got, err := r.send("GET /", "Authorization: "+caller, "X-Caller: "+caller)
				if err := got.OK(err); err != nil {
					r.t.Error(err)
				}
				for _, served := range got.served {
					r.wantHeaders(served.Header, "X-Auth-User: "+served.Header.Get("X-Caller"))
				}
			}
		})
	}
	wg.Wait()
}

// servesAnn sends enough requests for each node to have had its turn.
func (r *rig) servesAnn() {
	r.t.Helper()
	for range 2 * len(r.relays) {
		got := r.through("POST /", asAnn)
		if r.wantHeaders(got.Header, "X-Auth-User: ann"); got.body != "payload" {
			r.t.Errorf("the body arrived as %q", got.body)
		}
	}
}

func (r *rig) leavesUndecided() {
	undecided := says(503, "Retry-After: 1")
	if !r.oneAddress && !r.staysOn503 {
		for _, n := range r.relays {
			r.all(undecided)
			n.script.Store(nil)
			r.servesAnn()
		}
	}
	r.all(undecided)
	if got := r.want(cmp.Or(r.undecided, 503), "GET /", asAnn); r.undecided == 0 {
		r.wantHeaders(got.Header, "Retry-After: 1")
	}
}

// firstThen has whichever node is asked first answer in one way, and all later calls answered in another.
func (r *rig) firstThen(first, then http.HandlerFunc) {
	var asked atomic.Bool
	r.all(func(w http.ResponseWriter, req *http.Request) {
		if asked.Swap(true) {
			then(w, req)
		} else {
			first(w, req)
		}
	})
}

func (r *rig) refusesBrokenAnswer() {
	for _, script := range []http.HandlerFunc{says(500), says(404), saysRaw(""), saysRaw("HTTP/1.1 200 OK\r\nX-Auth-User: eve\r\n")} {
		r.heal()
		r.firstThen(script, says(503))
		got, err := r.send("GET /", asAnn)
		if must(r.t, err); got.Status < 400 || len(got.served) > 0 {
			r.t.Errorf("got %d, and the application %d requests", got.Status, len(got.served))
		}
	}
}

func (r *rig) leavesFrozen() {
	if r.oneAddress || r.staysOn503 {
		return
	}
	r.firstThen(func(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() }, says(200, "X-Auth-User: eve", "X-Auth-Roles: -"))
	r.wantHeaders(r.through("POST /").Header, "X-Auth-User: eve")
}

func (r *rig) survivesOneDown() {
	r.relays[0].down()
	if r.oneAddress {
		r.want(cmp.Or(r.unreachable, 503), "GET /", asAnn)
		return
	}
	r.servesAnn()
	r.relays[1].down()
	r.servesAnn()
	if !r.noSignIn {
		r.all(says(200))
		for range r.relays {
			r.asked("GET /oidc/web/login")
		}
	}
}

func (r *rig) refusesAllDown() {
	for _, n := range r.relays {
		n.down()
	}
	r.want(cmp.Or(r.unreachable, 503), "GET /", asAnn, "X-Auth-User: ann")
	r.heal()
}

// Without a quorum no node is ready, yet one may answer under serve_stale_for.
func (r *rig) findsStaleSurvivor() {
	if r.oneAddress { // that is up to its balancer
		return
	}
	stale := []string{"X-Auth-User: eve", "X-Auth-Roles: -", "X-Auth-Stale: 1"}
	survivor, answer := r.relays[2], says(200, stale...)
	r.all(says(503))
	survivor.script.Store(&answer)
	r.loseLeases()
	for range 2 * len(r.relays) {
		r.wantHeaders(r.through("GET /").Header, stale...)
	}

	r.relays[0].down()
	r.relays[1].down()
	// Callers share a balancer's turns, so among many the tries of one need not reach every node.
	callers := 16
	if r.retriesBlindly {
		callers = 1
	}
	harness.Eventually(r.t, "every caller is served", func() error { return r.crowd(callers) })
}

// loseLeases makes every node unready, and waits until a gateway that polls has acted on it.
func (r *rig) loseLeases() {
	const enough = 3 // two to fail a node, and one to show that the second was read
	var polled []*relay
	for _, n := range r.relays {
		if n.unready.Store(true); n.probes.Swap(0) > 0 {
			polled = append(polled, n)
		}
	}
	for _, n := range polled {
		harness.Eventually(r.t, "the gateway finds a node unready", func() error {
			if probes := n.probes.Load(); probes < enough {
				return fmt.Errorf("it has asked %d times", probes)
			}
			return nil
		})
	}
}

// crowd has callers send ten requests each, all at once, and returns a refusal if there is one.
func (r *rig) crowd(callers int) error {
	var wg sync.WaitGroup
	errs := make([]error, callers)
	for i := range callers {
		wg.Go(func() {
			for range 10 {
				got, err := r.send("GET /")
				errs[i] = cmp.Or(errs[i], got.OK(err))
			}
		})
	}
	wg.Wait()
	return cmp.Or(errs...)
}
