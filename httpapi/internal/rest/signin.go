package rest

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/authraft/authraft/authcheck"
	"github.com/authraft/authraft/internal/manage"
)

// An Identify says who makes a request, which is not yet whether they may.
// When it fails it may have set headers on w, and the API writes the rest.
type Identify func(w http.ResponseWriter, r *http.Request) (manage.Caller, error)

// BySecret is the Identify for a listener that only holders of the cluster secret get through.
func BySecret(http.ResponseWriter, *http.Request) (manage.Caller, error) {
	return manage.SecretHolder(), nil
}

// A Login signs operators in by Basic credentials.
type Login struct {
	Service *manage.Service
	Checker *authcheck.Checker
	Trusted []netip.Prefix // proxies whose X-Forwarded-For is believed
}

var sameOrigin http.CrossOriginProtection

// Identify is an [Identify].
func (l Login) Identify(w http.ResponseWriter, r *http.Request) (manage.Caller, error) {
	// A browser adds the Basic credentials it has cached to any site's request.
	if sameOrigin.Check(r) != nil {
		return manage.Caller{}, manage.Forbidden.Errorf("a page of another origin may not make changes")
	}
	authorization := r.Header.Values("Authorization")
	if len(authorization) != 1 {
		return manage.Caller{}, manage.Unauthenticated.Errorf("sign in as a user of @admin, with one Authorization header")
	}
	d, err := l.decide(r.Context(), []byte(authorization[0]), l.source(r))
	if err != nil {
		return manage.Caller{}, err
	}
	if d.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int((d.RetryAfter+time.Second-1)/time.Second)))
	}
	switch d.Verdict {
	case authcheck.Allow, authcheck.MustReset:
		return manage.Operator(d.User), nil
	case authcheck.Throttled:
		return manage.Caller{}, manage.Throttled.Errorf("too many wrong passwords; wait, or have the user unlocked")
	case authcheck.Busy:
		return manage.Caller{}, manage.Unavailable.Errorf("this node is too busy to check your password; nothing was changed")
	}
	return manage.Caller{}, manage.Unauthenticated.Errorf("wrong name or password for a user of @admin")
}

// decide waits for a lease where a gateway's check would not, so that a write
// sent during an election succeeds.
func (l Login) decide(ctx context.Context, authorization []byte, source netip.Addr) (authcheck.Decision, error) {
	if d := l.Checker.CheckOperator(authorization, source); d.Verdict != authcheck.Unavailable {
		return d, nil
	}
	ctx, cancel := l.Service.WithBudget(ctx)
	defer cancel()
	for ctx.Err() == nil {
		if err := l.Service.AwaitLease(ctx); err != nil {
			return authcheck.Decision{}, fmt.Errorf("cannot check your password: %w", err)
		}
		if d := l.Checker.CheckOperator(authorization, source); d.Verdict != authcheck.Unavailable {
			return d, nil
		}
	}
	return authcheck.Decision{}, manage.Unavailable.Errorf("cannot check your password in time; nothing was changed")
}

// source is the TCP peer or, if that is trusted, whom it says it speaks for.
func (l Login) source(r *http.Request) netip.Addr {
	peer := parseAddr(r.RemoteAddr)
	if !slices.ContainsFunc(l.Trusted, func(p netip.Prefix) bool { return p.Contains(peer) }) {
		return peer
	}
	forwarded := strings.Join(r.Header.Values("X-Forwarded-For"), ",")
	if last := parseAddr(strings.TrimSpace(forwarded[strings.LastIndexByte(forwarded, ',')+1:])); last.IsValid() {
		return last
	}
	return peer
}

func parseAddr(text string) netip.Addr {
	addr, err := netip.ParseAddr(text)
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone("")
}

// Challenge sets the headers that go with a reply of this status.
func Challenge(w http.ResponseWriter, status int) {
	switch status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Basic realm="@admin", charset="UTF-8"`)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		if w.Header().Get("Retry-After") == "" {
			w.Header().Set("Retry-After", "1")
		}
	}
}
