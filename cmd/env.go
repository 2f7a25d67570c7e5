package cmd

import (
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/pflag"
)

// Secrets have variables and no flags, as any user of a machine can read a command line.
const (
	envClusterSecret = "AUTHRAFT_CLUSTER_SECRET"
	envBackupSecret  = "AUTHRAFT_BACKUP_SECRET"
	envAdminPassword = "AUTHRAFT_ADMIN_PASSWORD"
	envPassword      = "AUTHRAFT_PASSWORD"
	envToken         = "AUTHRAFT_TOKEN"
)

// envAnnotation holds the name of a flag's variable. Only flags that describe
// a node or the way to one have it: a variable left in a shell must never
// confirm or widen a change.
const envAnnotation = "variable"

// withEnv adds to flags those that define declares, each with its variable.
func withEnv(flags *pflag.FlagSet, define func(*pflag.FlagSet)) {
	bound := pflag.NewFlagSet("", pflag.ContinueOnError)
	define(bound)
	bound.VisitAll(func(f *pflag.Flag) {
		f.Annotations = map[string][]string{envAnnotation: {envName(f.Name)}}
		flags.AddFlag(f)
	})
}

func envName(flag string) string {
	return "AUTHRAFT_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// applyEnv fills the flags that the command line left out. An empty variable counts as unset.
func applyEnv(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		names := f.Annotations[envAnnotation]
		if err != nil || f.Changed || len(names) == 0 || os.Getenv(names[0]) == "" {
			return
		}
		value := os.Getenv(names[0])
		if bad := f.Value.Set(value); bad != nil {
			err = usagef("invalid value %q in %s: %v", value, names[0], bad)
		}
	})
	return err
}

// setByVariables returns the flags that message names and that came from the
// environment, where the user may not think of looking.
func setByVariables(flags *pflag.FlagSet, message string) (names []string) {
	words := strings.FieldsFunc(message, func(r rune) bool { return r != '-' && !unicode.IsLetter(r) })
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Annotations[envAnnotation] != nil && !f.Changed && given(flags, f.Name) && slices.Contains(words, "--"+f.Name) {
			names = append(names, f.Name)
		}
	})
	return names
}

// given reports whether a flag or its variable is set. Changed is only about the command line.
func given(flags *pflag.FlagSet, name string) bool {
	return flags.Changed(name) || os.Getenv(envName(name)) != ""
}
