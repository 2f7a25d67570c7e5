package deploy_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// sayingDocker stands for docker and for Compose, and says what it would build or
// start. The real Compose, in $REAL, says which image that is.
const sayingDocker = `#!/bin/sh
case "$*" in
build*) echo "built $4" ;;
*config) exec $REAL "$@" ;;
*"up --detach") $REAL "$1" "$2" config | sed -n 's/^ *image:/started/p' | sort -u ;;
*) exit 1 ;;
esac
`

func TestMakeComposeRunsTheImageThatComposeWould(t *testing.T) {
	t.Parallel()
	program, compose := harness.Need(t, "make"), composeCommand(t)
	compose[0] = harness.Need(t, compose[0])
	for _, tc := range []struct{ name, setting, version, want, complaint string }{
		{name: "the default", want: "built authraft:dev\nstarted authraft:dev\n"},
		{name: "an image that is set", setting: "AUTHRAFT_IMAGE=mine:1", want: "started mine:1\n"},
		{name: "a version that is set", setting: "AUTHRAFT_IMAGE=authraft:v1.2.3", version: "v1.2.3", want: "built authraft:v1.2.3\nstarted authraft:v1.2.3\n"},
		{name: "a version that is not", version: "v1.2.3", complaint: "set AUTHRAFT_IMAGE=authraft:v1.2.3 in deploy/docker/.env"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			dir, root := t.TempDir(), harness.Root(t)
			must(t, os.CopyFS(filepath.Join(dir, "deploy", "docker"), os.DirFS(filepath.Join(root, "deploy", "docker"))))
			for name, text := range map[string]string{
				"Makefile": textOf(t, root, "Makefile"), "docker": sayingDocker, "roots": "BEGIN CERTIFICATE",
				"deploy/docker/.env": textOf(t, root, "deploy/docker/.env") + tc.setting + "\n",
			} {
				must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700))
			}
			cmd := exec.Command(program, "--silent", "compose", "VERSION="+tc.version, "COMPOSE=docker", "IMAGE_BINARY=docker", "CA_ROOTS=roots")
			cmd.Dir, cmd.Env = dir, []string{"PATH=" + dir + ":" + os.Getenv("PATH"), "HOME=" + os.Getenv("HOME"), "REAL=" + strings.Join(compose, " ")}
			if r := harness.Exec(t, cmd); r.Stdout != tc.want || (r.Code == 0) != (tc.complaint == "") || !strings.Contains(r.Stderr, tc.complaint) {
				t.Errorf("got %+v, want %q", r, tc.want+tc.complaint)
			}
		})
	}
}
