package cmd

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/authraft/authraft/client"
)

func newHealth() *cobra.Command {
	r := &remote{route: byCheckPort}
	c := command("health", "Exit with 0 if a node is ready, and with 1 if not", func(ctx context.Context, _ []string) error {
		if len(r.checkAddrs) > 1 { // a failover would report another node's health
			return usagef("--check-addr must name one node")
		}
		err := r.call(ctx, r.health)
		if f := asFailure(err); f.code == exitUnavailable {
			return &failure{exitFailed, err, f.fix} // Docker defines no other code for "unhealthy"
		}
		return err
	})
	c.Long = `Exit with 0 if a node is ready, and with 1 if it is not or does not answer.
It asks /readyz on the check port, and needs no credentials. This is the health
check of the container image, which has no other program to ask with.`
	r.flags = c.Flags()
	r.flags.Var(duration(&r.timeout, "2s", time.Millisecond), "timeout", "how long to wait for the node to begin its answer")
	withEnv(r.flags, func(f *pflag.FlagSet) {
		f.Var(addresses(&r.checkAddrs, defaultCheckAddr), "check-addr", "the check port of one node")
		r.tls.addFlags(f)
	})
	r.output.addFlags(c)
	return c
}

func (r *remote) health(ctx context.Context) error {
	addr := r.checkAddrs[0]
	err := r.Ready(ctx)
	if refusal, ok := errors.AsType[*client.Error](err); ok && refusal.Status == http.StatusServiceUnavailable {
		return withFix(fmt.Errorf("the node at %s is not ready: it holds no lease, or is stopping", addr), "`authraft members` says what is wrong")
	}
	if err != nil {
		return err
	}
	return r.sayf(map[string]string{"ready": addr}, "The node at %s is ready.", addr)
}
