package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// A desk hands out tokens 1, 2 and so on. Each takes a second, and lasts for 100.
type desk struct {
	passwordLogin
	logins atomic.Int32
	fault  atomic.Pointer[Error]
}

func newDesk() *desk {
	d := new(desk)
	d.login = func(ctx context.Context) (*Token, error) {
		n := d.logins.Add(1)
		time.Sleep(time.Second)
		if err := d.fault.Load(); err != nil {
			return nil, err
		}
		return &Token{Token: fmt.Sprint(n), ExpiresIn: 100}, ctx.Err()
	}
	return d
}

func (d *desk) expect(t *testing.T, want string, logins int32) {
	t.Helper()
	req := httptest.NewRequest(http.MethodGet, "/", nil)
	err := d.Attach(req)
	got := strings.TrimPrefix(req.Header.Get("Authorization"), "Bearer ") + string(CodeOf(err))
	if got != want || d.logins.Load() > logins {
		t.Errorf("got %q after %d logins, want %q after at most %d", got, d.logins.Load(), want, logins)
	}
}

func TestATokenIsSharedAndRenewedBeforeItEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDesk()
		crowd := func(token string, logins int32) {
			var all sync.WaitGroup
			for range 20 {
				all.Go(func() { d.expect(t, token, logins) })
			}
			all.Wait()
		}
		crowd("1", 1)
		time.Sleep(79 * time.Second)
		crowd("1", 1)
		time.Sleep(2 * time.Second)
		crowd("1", 2) // nobody waits for the renewal
		time.Sleep(2 * time.Second)
		crowd("2", 2)
		time.Sleep(time.Hour)
		crowd("3", 3)
	})
}

func TestAFailedRenewalKeepsTheTokenWhileItLasts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDesk()
		d.expect(t, "1", 1)
		d.fault.Store(&Error{Status: 503, Code: CodeUnavailable})
		time.Sleep(85 * time.Second)
		d.expect(t, "1", 2)
		time.Sleep(1500 * time.Millisecond)
		d.expect(t, "1", 2)
		time.Sleep(15 * time.Second)
		d.expect(t, "unavailable", 3)
		d.fault.Store(nil)
		time.Sleep(time.Second)
		d.expect(t, "4", 4)
	})
}

func TestAWrongPasswordIsTriedLessAndLessOften(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDesk()
		d.fault.Store(&Error{Status: 401, Code: CodeUnauthenticated})
		for range 600 {
			d.expect(t, "unauthenticated", 7)
			time.Sleep(100 * time.Millisecond)
		}
	})
}

func TestACallerThatGivesUpDoesNotEndTheLogin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDesk()
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if err := d.Attach(httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil)); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		d.expect(t, "1", 1)
	})
}

func TestAServiceThatRefusesEveryTokenCausesFewLogins(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logins := 0
		p := &passwordLogin{login: func(context.Context) (*Token, error) {
			logins++
			return &Token{Token: fmt.Sprint(logins), ExpiresIn: 100}, nil
		}}
		for range 100 {
			resp, err := sendAs(p, httptest.NewRequest(http.MethodGet, "/", http.NoBody), func(*http.Request) (*http.Response, error) {
				return &http.Response{StatusCode: http.StatusUnauthorized, Body: http.NoBody}, nil
			})
			if err != nil || resp.StatusCode != http.StatusUnauthorized {
				t.Fatalf("got %v, %v", resp, err)
			}
		}
		if logins != 1+refusalBurst {
			t.Errorf("%d logins", logins)
		}
	})
}
