package cmd

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/authraft/authraft/client"
	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/names"
)

// errRefused is the only error for which `check` exits with exitFailed.
var errRefused = errors.New("refused")

type checkResult struct {
	Allowed    bool     `json:"allowed"`
	Status     int      `json:"status"`
	User       string   `json:"user,omitempty"`
	Roles      []string `json:"roles,omitempty"`
	Stale      bool     `json:"stale,omitempty"`
	RetryAfter int      `json:"retry_after,omitempty"` // seconds
}

func newCheck() *cobra.Command {
	r := &remote{route: byCheckPort}
	c := r.command("check REALM NAME", "Ask a node about a name and password, as a gateway does", func(ctx context.Context, args []string) error {
		return r.check(ctx, args[0], args[1])
	})
	c.Long = `Ask a node about a name and password, as a gateway does.
The exit code is 0 if they are accepted, 1 if they are refused, and 3 if there
is no decision.

` + passwordHelp
	run := c.RunE
	c.RunE = func(c *cobra.Command, args []string) error {
		err := run(c, args)
		if f := asFailure(err); err != nil && f.code == exitFailed && !errors.Is(err, errRefused) {
			return &failure{exitUnavailable, err, f.fix}
		}
		return err
	}
	return c
}

func (r *remote) check(ctx context.Context, realm, name string) error {
	if fsm.IsReserved(realm) {
		return &failure{exitUsage, errors.New(`the check port serves no realm that starts with "@"`), "to try an operator's password, run `authraft members --user NAME`"}
	}
	if err := errors.Join(names.Realm(realm), names.User(name)); err != nil {
		return usagef("%w", err)
	}
	password, err := readPassword(ctx, fmt.Sprintf("Password of %s: ", name))
	if err != nil {
		return err
	}
	d, err := r.Check(ctx, realm, name, string(password))
	if err != nil {
		return err
	}
	if d.Stale {
		warnf("the node has no lease, and answered from data that may be out of date")
	}
	if d.Allowed || r.json {
		result := checkResult{d.Allowed, d.Status, d.User, d.Roles, d.Stale, int(d.RetryAfter.Seconds())}
		if err := r.sayf(result, "allowed: %s, roles %s", d.User, orDash(strings.Join(d.Roles, ","))); err != nil {
			return err
		}
	}
	return verdict(d, shellWord(realm)+" "+shellWord(name))
}

func verdict(d client.Decision, user string) error {
	switch d.Status {
	case http.StatusOK:
		return nil
	case http.StatusUnauthorized:
		return withFix(fmt.Errorf("%w: the password is wrong, or the user is unknown, disabled or expired", errRefused), "see `authraft user show %s`", user)
	case http.StatusForbidden:
		return withFix(fmt.Errorf("%w: the password is right, but the user may not come in", errRefused), "see `authraft user show %s`", user)
	case http.StatusTooManyRequests:
		return &failure{exitUnavailable, errors.New("no decision: there were too many wrong guesses"),
			fmt.Sprintf("try again in %v, or run `authraft user unlock %s`", d.RetryAfter, user)}
	}
	return &failure{exitUnavailable, errors.New("no decision: the node has no lease, or is too busy"),
		"ask another node with --check-addr; `authraft members` shows what is wrong"}
}
