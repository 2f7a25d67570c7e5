package cmd

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/authraft/authraft/internal/secret"
)

func newKeygen() *cobra.Command {
	c := command("keygen", "Print a new cluster secret", func(context.Context, []string) error {
		return printLines(os.Stdout, secret.Generate().Reveal())
	})
	c.Long = `Print a new cluster secret. Give the same one to every node of a cluster.
Whoever has it can read and change everything, and no backup opens without it.`
	c.Example = "  (umask 077; authraft keygen > cluster-secret)"
	return c
}

// givenSecret returns the secret in file, which flag named, or else the one in
// variable. It returns nil if neither is set.
func givenSecret(flag, file, variable string) (*secret.Secret, error) {
	if file != "" {
		s, err := secret.ReadFile(file)
		if err == nil {
			return &s, nil
		}
		if _, notSecret := secret.Parse(file); notSecret == nil && errors.Is(err, fs.ErrNotExist) {
			return nil, &failure{exitUsage, fmt.Errorf("%s takes the name of a file, and was given a secret", flag), "put the secret in " + variable}
		}
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	text := os.Getenv(variable)
	if text == "" {
		return nil, nil
	}
	s, err := secret.Parse(text)
	if err != nil {
		return nil, usagef("%s: %w", variable, err)
	}
	return &s, nil
}
