package client

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// An Identity is whom a guard has let through.
type Identity struct {
	// User is "key:" and a name for a key, and empty where a rule lets anyone through.
	User  string
	Roles []string
	// Stale marks an answer given without a lease; see [Realm.ServeStaleFor].
	Stale bool
}

type identityKey struct{}

// IdentityFrom returns the caller of a request that [Client.Guard] has let
// through. It reports false for a request that has passed no guard.
func IdentityFrom(ctx context.Context) (Identity, bool) {
	id, ok := ctx.Value(identityKey{}).(Identity)
	return id, ok
}

// GuardOptions qualify a guard. They may be nil.
type GuardOptions struct {
	// Timeout limits the wait for a decision, over all nodes. Zero means 10 s.
	Timeout time.Duration
	// Log is told, at most once a second, why there was no decision.
	// Nil means [slog.Default].
	Log *slog.Logger
}

// Guard returns a handler that asks the cluster about every request, as
// [Client.CheckRequest] does, and passes to next only those that realm allows.
// It keeps no answers, so a revocation holds from its acknowledgement.
//
// next finds the caller with [IdentityFrom], or in the headers X-Auth-User and
// X-Auth-Roles; the caller's own X-Auth headers are removed. A refusal is
// answered with 401 and the realm's challenge, 403, or 429 with Retry-After.
// A request that the node cannot read is a 400, and any other failure a 503.
func (c *Client) Guard(realm string, next http.Handler, o *GuardOptions) http.Handler {
	return &guard{client: c, realm: realm, next: next, options: *cmp.Or(o, new(GuardOptions))}
}

type guard struct {
	client   *Client
	realm    string
	next     http.Handler
	options  GuardOptions
	loggedAt atomic.Int64 // in Unix seconds
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	d := g.decide(r)
	if d.Allowed {
		g.next.ServeHTTP(w, admitted(r, Identity{d.User, d.Roles, d.Stale}))
		return
	}
	if d.Challenge != "" {
		w.Header().Set("WWW-Authenticate", d.Challenge)
	}
	if d.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(d.RetryAfter/time.Second)))
	}
	http.Error(w, http.StatusText(d.Status), d.Status)
}

func (g *guard) decide(r *http.Request) Decision {
	ctx, cancel := context.WithTimeout(r.Context(), cmp.Or(g.options.Timeout, 10*time.Second))
	defer cancel()
	d, err := g.client.CheckRequest(ctx, g.realm, r)
	if err != nil {
		d = Decision{Status: http.StatusServiceUnavailable, Reason: err.Error()}
		if e, ok := errors.AsType[*Error](err); ok && (e.Status == http.StatusBadRequest || e.Status == http.StatusRequestHeaderFieldsTooLarge) {
			d.Status = e.Status
		}
	}
	if (err != nil || d.Status == http.StatusServiceUnavailable) && r.Context().Err() == nil {
		g.log(r.Context(), cmp.Or(d.Reason, "the nodes have no lease, or are too busy"))
	}
	return d
}

func (g *guard) log(ctx context.Context, reason string) {
	if now := time.Now().Unix(); g.loggedAt.Swap(now) != now {
		cmp.Or(g.options.Log, slog.Default()).WarnContext(ctx, "authraft made no decision, so a request was refused", "realm", g.realm, "reason", reason)
	}
}

// admitted returns a copy of r in which only the guard speaks of identity.
func admitted(r *http.Request, id Identity) *http.Request {
	h := make(http.Header, len(r.Header)+3)
	for name, values := range r.Header {
		// CGI and its heirs read X_Auth_User as X-Auth-User.
		if !strings.HasPrefix(strings.ReplaceAll(strings.ToLower(name), "_", "-"), "x-auth-") {
			h[name] = values
		}
	}
	h.Set(userHeader, cmp.Or(id.User, none))
	h.Set(rolesHeader, cmp.Or(strings.Join(id.Roles, ","), none))
	if id.Stale {
		h.Set(staleHeader, "1")
	}
	r = r.WithContext(context.WithValue(r.Context(), identityKey{}, id))
	r.Header = h
	return r
}
