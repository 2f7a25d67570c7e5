package cmd

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/authraft/authraft/client"
)

func newOIDC() *cobra.Command {
	return group("oidc", "Set up single sign-on with an OpenID Connect provider", newOIDCSet(), newOIDCShow(), newOIDCDelete())
}

func newOIDCSet() *cobra.Command {
	e := new(chainEdit)
	var name string
	c := e.command("set REALM FILE", "Add the step for single sign-on, or replace its configuration", func(ctx context.Context, args []string) error {
		data, err := readInput(ctx, args[0])
		if err != nil {
			return err
		}
		config, err := parseOIDCFile(data, name)
		if err != nil {
			return usagef("%s: %v", args[0], err)
		}
		if _, err = e.PutOIDC(ctx, e.realm, client.Step(config), nil); err == nil {
			e.warnOfOwnChain()
		}
		return err
	})
	c.Long = `Add the step for single sign-on, last in the chain, or replace its configuration.
FILE is kong-oidc's config, in JSON or YAML, or Kubernetes manifests among which
is a KongPlugin for oidc; - is standard input. Saving does not try the provider:
"authraft chain status" does.`
	c.Example = `  authraft oidc set shop oidc.json
  kubectl get kongplugins -o yaml | authraft oidc set shop - --name shop-oidc`
	c.Flags().StringVar(&name, "name", "", "take the KongPlugin with this `name`, if the file has several")
	return c
}

func newOIDCShow() *cobra.Command {
	r := new(remote)
	c := r.command("show REALM", "Show the configuration, without its secrets", func(ctx context.Context, args []string) error {
		step, err := r.OIDC(ctx, args[0])
		if err != nil {
			return err
		}
		return printJSON(step)
	})
	c.Long = `Show the configuration, without its secrets. The output is a file for
"authraft oidc set", which keeps each secret that still reads ******.`
	return c
}

func newOIDCDelete() *cobra.Command {
	e := new(chainEdit)
	c := e.command("delete REALM", "Take single sign-on out of the chain, and end its sessions", func(ctx context.Context, _ []string) error {
		if _, err := e.own("oidc"); err != nil {
			return err
		}
		if err := e.confirm.ask(ctx, fmt.Sprintf("End single sign-on in realm %s, and all its sessions?", e.realm)); err != nil {
			return err
		}
		return e.DeleteOIDC(ctx, e.realm, nil)
	})
	e.confirm.addFlags(c)
	return c
}
