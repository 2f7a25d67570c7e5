package cmd

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/authraft/authraft/internal/durable"
)

// stdio stands for standard input or output in place of a file's name.
const stdio = "-"

func openInput(path string) (*os.File, error) {
	if path == stdio {
		return os.Stdin, nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, usagef("%s is a directory, not a file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, withFix(err, "give the path of a file that you can read, or - for standard input")
	}
	return f, nil
}

// writeOutput replaces path, all at once and readable by its owner alone, with
// what fill writes. If fill fails, path stays as it was.
func writeOutput(path string, fill func(io.Writer) error) error {
	if path == stdio {
		return fill(os.Stdout)
	}
	// A rename would put a file in the place of a device, or of a link such as /dev/stdout.
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return &failure{exitUsage, fmt.Errorf("%s is not a regular file", path), "give the path of a file, or - for standard output"}
	}
	err := durable.Write(path, fill)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return withFix(fmt.Errorf("write %s: %w", path, cause.Err), "check that %s exists, is writable and has room", filepath.Dir(path)+"/")
	}
	return err
}
