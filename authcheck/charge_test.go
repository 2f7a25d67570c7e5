package authcheck_test

import (
	"strconv"
	"testing"

	"github.com/authraft/authraft/authcheck"
	"github.com/authraft/authraft/internal/backend"
)

// knowsNobody answers a wrong password as a service does that has no word for "deny".
func knowsNobody(*backend.Request) (backend.Answer, error) { return backend.Answer{}, nil }

func TestASessionPaysForNoGuess(t *testing.T) {
	runGate(t, func(g *gateRig) {
		g.backends["http"] = knowsNobody
		g.chain("http oidc")
		for i := range 10 {
			g.is("allow eve staff", g.load("GET /", basic("bob", strconv.Itoa(i)), "Cookie: good"))
		}
		g.is("throttled", g.load("GET /", basic("bob", "another"), "Cookie: good"))
		g.is("allow eve staff", g.load("GET /", "Cookie: good"))
	})
}

func TestATokenInTheNamePaysForNoGuess(t *testing.T) {
	runChain(t, func(r *chainRig) {
		r.backends["http"], r.backends["jwt"] = knowsNobody, allows(backend.Answer{Name: "eve", TokenInName: true})
		r.chain("http jwt")
		guess := func(i int) authcheck.Decision {
			return r.query(authcheck.Identity{"username": "token" + strconv.Itoa(i), "clientid": "bob", "password": strconv.Itoa(i)})
		}
		for i := range 10 {
			r.is("allow eve", guess(i))
		}
		r.is("throttled", guess(10))
	})
}

func TestATokenAsThePasswordIsNoGuessAndSignsInItsHolderAlone(t *testing.T) {
	for holder, want := range map[string]string{"bob": "deny", "eve": "throttled"} {
		runChain(t, func(r *chainRig) {
			r.backends["http"], r.backends["jwt"] = knowsNobody, allows(backend.Answer{Name: holder})
			r.chain("http jwt")
			for i := range 20 {
				r.is("allow "+holder, r.try("bob", "token"+strconv.Itoa(i), home))
			}
			r.backends["jwt"] = knowsNobody
			for i := range 200 { // uses up bob's budget, from which only a source that has signed in is exempt
				r.try("bob", strconv.Itoa(i), source(i))
			}
			r.is(want, r.try("bob", "another", home))
		})
	}
}
