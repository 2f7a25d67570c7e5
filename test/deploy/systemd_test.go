package deploy_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// Where the .deb puts them.
const (
	unitFile     = "usr/lib/systemd/system/authraft.service"
	unitSettings = "etc/authraft/authraft.env"
)

// verifyUnit checks the unit of a package that is unpacked at root.
func verifyUnit(t *testing.T, root string) {
	analyze := harness.Need(t, "systemd-analyze")
	// The only unit that a service requires by default.
	must(t, os.WriteFile(filepath.Join(root, filepath.Dir(unitFile), "sysinit.target"), []byte("[Unit]\n"), 0o644))
	// A misspelt setting is only warned of.
	if warnings := outputOf(t, analyze, "verify", "--man=no", "--root", root, filepath.Join(root, unitFile)); warnings != "" {
		t.Errorf("systemd-analyze verify: %s", warnings)
	}
	// Out of 100; a service without confinement scores over 90.
	outputOf(t, analyze, "security", "--offline=true", "--threshold=16", "--root", root, filepath.Join(root, unitFile))
}

// unitValue returns the value of a setting that the unit has once.
func unitValue(t *testing.T, root, name string) string {
	t.Helper()
	found := regexp.MustCompile(`(?m)^`+name+`=(.*)$`).FindAllStringSubmatch(textOf(t, root, unitFile), -1)
	if len(found) != 1 {
		t.Fatalf("the unit sets %s %d times", name, len(found))
	}
	return found[0][1]
}

// startAsUnit runs the unit's command with the unit's variables and free ports,
// on a package that is unpacked at root. It does not confine it as systemd would.
func startAsUnit(t *testing.T, root string) *harness.Node {
	t.Helper()
	line := strings.Fields(unitValue(t, root, "ExecStart"))
	n := harness.NewNode(t, "packaged")
	n.Binary, n.DataDir = filepath.Join(root, line[0]), filepath.Join(root, "var/lib", unitValue(t, root, "StateDirectory"))

	cmd := exec.Command(n.Binary, line[1:]...)
	for variable := range strings.Lines(unitValue(t, root, "Environment") + "\n" + textOf(t, root, unitValue(t, root, "EnvironmentFile"))) {
		if variable = strings.TrimSpace(variable); variable != "" && variable[0] != '#' {
			cmd.Env = append(cmd.Env, strings.Replace(variable, "=/", "="+root+"/", 1))
		}
	}
	cmd.Env = append(cmd.Env, "AUTHRAFT_CHECK_ADDR="+n.CheckAddr, "AUTHRAFT_ADMIN_ADDR="+n.AdminAddr,
		"AUTHRAFT_RAFT_ADDR="+n.RaftAddr, "AUTHRAFT_GOSSIP_ADDR="+n.GossipAddr)
	log, err := os.Create(n.LogPath)
	must(t, err)
	defer log.Close()
	cmd.Dir, cmd.Stdout, cmd.Stderr = root, log, log
	n.Process = harness.Spawn(t, cmd)
	n.WaitReady()
	return n
}

// A misspelt variable would be ignored without a word.
func TestEveryVariableInTheUnitsSettingsIsOneThatServeReads(t *testing.T) {
	t.Parallel()
	help := harness.Exec(t, harness.Command(t, nil, "serve", "--help")).Stdout
	variables := regexp.MustCompile(`(?m)^#?(\w+)=`).FindAllStringSubmatch(textOf(t, harness.Root(t), "deploy/systemd/authraft.env"), -1)
	if len(variables) == 0 {
		t.Fatal("the file has no variables")
	}
	for _, variable := range variables {
		name, ours := strings.CutPrefix(variable[1], "AUTHRAFT_")
		if flag := " --" + strings.ToLower(strings.ReplaceAll(name, "_", "-")) + " "; !ours || !strings.Contains(help, flag) {
			t.Errorf("serve has no flag for %s", variable[1])
		}
	}
}
