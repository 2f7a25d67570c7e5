package harness

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
)

// Root returns the top of the repository, which holds the working directory.
func Root(t TB) string {
	t.Helper()
	dir, err := os.Getwd()
	must(t, err)
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "cmd", "authraft", "main.go")); err == nil {
			return dir
		}
	}
	t.Fatalf("run this from within the authraft repository")
	return ""
}

var built struct {
	once sync.Once
	dir  string
	err  error
}

// Binary returns the path of the product: $AUTHRAFT_TEST_BINARY, or else one
// that is built from the repository once per process.
func Binary(t TB) string {
	t.Helper()
	if path := os.Getenv("AUTHRAFT_TEST_BINARY"); path != "" {
		if !filepath.IsAbs(path) {
			path = filepath.Join(Root(t), path)
		}
		return path
	}
	root := Root(t)
	built.once.Do(func() {
		if built.dir, built.err = os.MkdirTemp("", "authraft-binary-"); built.err == nil {
			built.err = build(root, built.dir)
		}
	})
	must(t, built.err)
	return filepath.Join(built.dir, "authraft")
}

// RemoveBinary removes what [Binary] built. Nothing may use it afterwards.
func RemoveBinary() {
	built.once.Do(func() {})
	built.err = errors.New("the binary has been removed")
	_ = os.RemoveAll(built.dir)
}

// Build builds the product anew with extra flags for go build, and returns its path.
func Build(t TB, flags ...string) string {
	t.Helper()
	dir := TempDir(t)
	must(t, build(Root(t), dir, flags...))
	return filepath.Join(dir, "authraft")
}

func build(root, dir string, flags ...string) error {
	args := append([]string{"build", "-buildvcs=false", "-o", filepath.Join(dir, "authraft")}, flags...)
	cmd := exec.Command("go", append(args, "./cmd/authraft")...)
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("build authraft: %w\n%s", err, out)
	}
	return nil
}
