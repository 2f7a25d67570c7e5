package lab

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// A Disk is a file system of 32 MiB in memory.
type Disk struct {
	Path string
	t    *testing.T
}

// NewDisk makes an empty disk, or skips the test if this machine cannot.
func NewDisk(t *testing.T) Disk {
	t.Helper()
	config, err := unix.Fsopen("tmpfs", unix.FSOPEN_CLOEXEC)
	if err != nil {
		t.Skipf("needs the right to mount a tmpfs: %v", err)
	}
	defer unix.Close(config)
	if err := errors.Join(unix.FsconfigSetString(config, "size", "32m"), unix.FsconfigCreate(config)); err != nil {
		t.Fatal(err)
	}
	root, err := unix.Fsmount(config, unix.FSMOUNT_CLOEXEC, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Close(root) })
	return Disk{pathOf(uintptr(root)), t}
}

func (d Disk) filler() string { return filepath.Join(d.Path, "filler") }

// Fill takes all the space that is free.
func (d Disk) Fill() {
	d.t.Helper()
	f, err := os.OpenFile(d.filler(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		d.t.Fatal(err)
	}
	defer f.Close()
	for block := make([]byte, 256<<10); err == nil; {
		_, err = f.Write(block)
	}
	if !errors.Is(err, unix.ENOSPC) {
		d.t.Fatal(err)
	}
}

// Free gives back what Fill took.
func (d Disk) Free() {
	d.t.Helper()
	if err := os.Remove(d.filler()); err != nil {
		d.t.Fatal(err)
	}
}
