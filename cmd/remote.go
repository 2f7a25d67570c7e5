package cmd

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http/httptrace"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/authraft/authraft/client"
	"github.com/authraft/authraft/internal/secret"
)

// A route is a way in to a node.
type route int

const (
	bySecretOrUser route = iota
	bySecret
	byCheckPort
)

// A remote is the node that a client command calls, and how.
type remote struct {
	route route
	// writes marks a command whose request, once sent, may have changed something.
	writes bool
	// patience is the default of --timeout, if it is not the usual one.
	patience string

	*client.Client // set while the command runs
	output

	flags                          *pflag.FlagSet
	dataDir, secretFile, user      string
	raftAddr, adminAddr, checkAddr string
	tls                            clientTLS
	timeout                        time.Duration

	addrFlag string         // the flag whose address is dialled
	secret   *secret.Secret // nil unless the call is by the secret
}

// command is like the function of that name, with r connected while run runs.
func (r *remote) command(use, short string, run func(ctx context.Context, args []string) error) *cobra.Command {
	c := r.plainCommand(use, short, run)
	r.output.addFlags(c)
	return c
}

// plainCommand is command without --json.
func (r *remote) plainCommand(use, short string, run func(ctx context.Context, args []string) error) *cobra.Command {
	c := command(use, short, func(ctx context.Context, args []string) error {
		return r.call(ctx, func(ctx context.Context) error { return run(ctx, args) })
	})
	c.ValidArgsFunction = r.completeArgs
	r.addFlags(c.Flags())
	return c
}

func (r *remote) addFlags(flags *pflag.FlagSet) {
	r.flags = flags
	if r.patience == "" {
		r.patience = "30s"
	}
	flags.Var(duration(&r.timeout, r.patience, time.Millisecond), "timeout", "how long to wait for the node to begin its answer")
	withEnv(flags, func(f *pflag.FlagSet) {
		if r.route != bySecret {
			r.tls.addFlags(f)
		}
		if r.route == byCheckPort {
			f.Var(address(&r.checkAddr, defaultCheckAddr), "check-addr", "the node's check port")
			return
		}
		f.Var(address(&r.raftAddr, defaultRaftAddr), "raft-addr", "the node to call by the cluster secret")
		f.StringVar(&r.secretFile, "cluster-secret-file", "", "`file` with the cluster secret, in place of "+envClusterSecret)
		f.StringVar(&r.dataDir, "data-dir", defaultDataDir, "`directory` whose cluster-secret file is used if no secret is given")
		if r.route == bySecretOrUser {
			f.StringVar(&r.user, "user", "", "sign in as this `operator` of @admin, with the password in "+envPassword+" or from a prompt")
			f.Var(address(&r.adminAddr, defaultAdminAddr), "admin-addr", "the node to call with --user")
		}
	})
}

func (r *remote) call(ctx context.Context, run func(context.Context) error) error {
	cfg, err := r.config(ctx)
	if err != nil {
		return err
	}
	if r.Client, err = client.New(cfg); err != nil {
		return err
	}
	defer r.Close()
	ctx, w := watchRequests(ctx, r.timeout)
	defer w.stop()
	if err := run(ctx); err != nil {
		return r.explain(ctx, err, w)
	}
	return nil
}

// config never lets an address on the command line go unused: the command
// would act on another node than the one that was meant.
func (r *remote) config(ctx context.Context) (cfg client.Config, err error) {
	typed := r.flags.Changed
	switch {
	case r.route == byCheckPort:
		r.addrFlag, cfg.Addr = "--check-addr", dialable(r.checkAddr)
	case typed("raft-addr") && typed("user") && r.user != "" && !typed("admin-addr"):
		return cfg, &failure{exitUsage, errors.New("--user signs in on the admin port, not on --raft-addr"), "name the node with --admin-addr"}
	case typed("admin-addr") && r.user == "" && !typed("raft-addr"):
		return cfg, &failure{exitUsage, errors.New("--admin-addr needs --user"), "add --user admin, or call the node's --raft-addr by the cluster secret"}
	case r.user == "" || typed("raft-addr") && !typed("admin-addr"):
		if r.secret, err = r.findSecret(); err != nil {
			return cfg, err
		}
		r.addrFlag = "--raft-addr"
		return client.Config{Addr: dialable(r.raftAddr), Secret: r.secret.Reveal()}, nil
	default:
		password, err := readOperatorPassword(ctx, r.user)
		if err != nil {
			return cfg, err
		}
		r.addrFlag, cfg = "--admin-addr", client.Config{Addr: dialable(r.adminAddr), User: r.user, Password: string(password)}
	}
	cfg.TLS, err = r.tls.config()
	return cfg, err
}

func (r *remote) findSecret() (*secret.Secret, error) {
	if s, err := givenSecret("--cluster-secret-file", r.secretFile, envClusterSecret); s != nil || err != nil {
		return s, err
	}
	path := filepath.Join(r.dataDir, secret.FileName)
	s, err := secret.ReadFile(path)
	if err == nil {
		return &s, nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("no cluster secret: there is no %s", path)
	}
	fix := "run this where the node was started, or give --data-dir, --cluster-secret-file or " + envClusterSecret
	if r.route == bySecretOrUser {
		fix += ", or sign in with --user"
	}
	return nil, &failure{exitUsage, err, fix}
}

var errNoAnswer = errors.New("the node did not answer within --timeout")

// A watch follows the requests of one command. It times only the wait for each
// answer to begin, so that neither a prompt nor a long transfer counts.
type watch struct {
	stop func()
	// Of the latest request:
	dialled, connected atomic.Bool
}

func watchRequests(ctx context.Context, timeout time.Duration) (context.Context, *watch) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(time.Hour, func() { cancel(errNoAnswer) })
	timer.Stop()
	w := &watch{stop: func() { timer.Stop(); cancel(nil) }}
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) {
			w.dialled.Store(true)
			w.connected.Store(false)
			timer.Reset(timeout)
		},
		GotConn:              func(httptrace.GotConnInfo) { w.connected.Store(true) },
		GotFirstResponseByte: func() { timer.Stop() },
	}), w
}
