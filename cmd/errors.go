package cmd

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
)

// The exit codes, which scripts rely on.
const (
	exitFailed      = 1 // refused, or failed; for `check`, refused and nothing else
	exitUsage       = 2
	exitUnavailable = 3 // no node, or no quorum; the command can be repeated
	exitUnknown     = 4 // a change was sent and may have been applied
	exitInterrupted = 130
)

// A failure is an error with its exit code and its likely fix.
type failure struct {
	code int
	err  error
	fix  string
}

func (f *failure) Error() string { return f.err.Error() }
func (f *failure) Unwrap() error { return f.err }

func usagef(format string, args ...any) error {
	return &failure{code: exitUsage, err: fmt.Errorf(format, args...)}
}

// withFix attaches the likely fix to an error.
func withFix(err error, format string, args ...any) error {
	return &failure{code: exitFailed, err: err, fix: fmt.Sprintf(format, args...)}
}

func asFailure(err error) failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return failure{f.code, err, f.fix}
	}
	return failure{code: exitFailed, err: err}
}

var errInterrupted = errors.New("interrupted")

func isInterruption(err error) bool {
	return errors.Is(err, errInterrupted) || errors.Is(err, context.Canceled)
}

// report prints err and returns its exit code.
func report(c *cobra.Command, err error) int {
	f := asFailure(err)
	if f.code == exitUsage && f.fix == "" {
		f.fix = fmt.Sprintf("see `%s --help`", c.CommandPath())
	}
	notef("authraft: %v", err)
	for _, flag := range setByVariables(c.Flags(), err.Error()) {
		notef("note: --%s was set by %s", flag, envName(flag))
	}
	if f.fix != "" {
		notef("hint: %s", f.fix)
	}
	return f.code
}
