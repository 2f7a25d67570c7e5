package cmd

import (
	"context"
	"io"

	"github.com/spf13/cobra"
)

func newExport() *cobra.Command {
	r := new(remote)
	var format, path string
	c := r.plainCommand("export REALM", "Write the users of a realm, with their hashes", func(ctx context.Context, args []string) error {
		var leftOut []string
		err := writeOutput(path, func(w io.Writer) (err error) {
			leftOut, err = r.Export(ctx, args[0], format, w)
			return err
		})
		if err != nil {
			return err
		}
		if len(leftOut) > 0 {
			warnf("left out %s that %s cannot carry; --format json keeps all:", count(len(leftOut), "user"), format)
		}
		for _, name := range leftOut {
			notef("  %s", name)
		}
		return nil
	})
	c.Long = `Write the users of a realm, with their hashes. JSON imports back without loss.
An htpasswd file is for nginx; the users that it cannot carry are named on
standard error.`
	c.Flags().Var(choice(&format, "json", "json", "htpasswd"), "format", "the format to write")
	c.Flags().StringVarP(&path, "output", "o", stdio, "write this `file`, all at once and readable by its owner alone; - is standard output")
	return c
}
