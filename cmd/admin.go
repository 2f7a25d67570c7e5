package cmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/authraft/authraft/client"
	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/manage"
)

func newAdmin() *cobra.Command {
	return group("admin", "Change or reset an operator's password", newAdminPasswd(), newAdminReset())
}

func newAdminPasswd() *cobra.Command {
	r := &remote{writes: true}
	c := r.command("passwd", "Change your own password, as the operator named by --user", func(ctx context.Context, _ []string) error {
		password, err := readNewPassword(ctx, newPasswordPrompt(r.user))
		if err != nil {
			return err
		}
		if err := r.ChangePassword(ctx, string(password)); err != nil {
			return err
		}
		return r.sayf(map[string]string{"changed": r.user}, "Changed the password of operator %s.", r.user)
	})
	c.PreRunE = func(*cobra.Command, []string) error {
		if r.user == "" {
			return usagef("give --user; by the cluster secret, use `authraft admin reset-password`")
		}
		return nil
	}
	c.Long = "Change your own password, as the operator named by --user. This ends a forced reset.\n\n" + passwordHelp
	return c
}

func newAdminReset() *cobra.Command {
	r := &remote{route: bySecret, writes: true}
	c := r.command("reset-password [NAME]", "Set an administrator's password by the cluster secret", func(ctx context.Context, args []string) error {
		name := append(args, manage.FirstAdminName)[0]
		password, err := readNewPassword(ctx, newPasswordPrompt(name))
		if err != nil {
			return err
		}
		// Replacing the whole record also undoes a deletion, a demotion, a disabling and an expiry.
		change := client.UserChange{Password: new(string(password)), Roles: []string{manage.Administrator}}
		u, err := r.PutUser(ctx, fsm.AdminRealm, name, change, nil)
		if err != nil {
			return err
		}
		return r.sayf(u, "%s is an active administrator, with the new password.", name)
	})
	c.Long = `Set the password of "admin", or of the operator NAME, by the cluster secret.
The operator is an active administrator afterwards, even one that had been
deleted, disabled or demoted.

` + passwordHelp
	return c
}
