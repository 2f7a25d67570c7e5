package authlog

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

var (
	quiet   = slog.New(slog.DiscardHandler)
	refusal = Entry{Event: Check, Result: "deny"}
)

// pass lets a second go by on the clock of a synctest bubble.
func pass() {
	time.Sleep(time.Second)
	synctest.Wait()
}

func TestAFloodIsCutCountedAndHidesNoLogin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out bytes.Buffer
		l := start(&writer{out: &out, log: quiet})
		for range 1000 {
			l.Add(refusal)
			l.Add(Entry{Event: Login, Result: "deny", Realm: "@admin"})
		}
		l.Add(Entry{Event: Login, Result: "allow", Realm: "@admin"})
		pass()
		l.Add(refusal)
		l.Close()
		for text, want := range map[string]int{`"check"`: perSecond + 1, `"login"`: perSecond + 1, `"allow"`: 1, `"event":"dropped","count":1800}`: 1} {
			if got := strings.Count(out.String(), text); got != want {
				t.Errorf("%d lines with %s, want %d", got, text, want)
			}
		}
	})
}

func TestAStalledFileHoldsUpNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		defer r.Close()
		l := start(&writer{out: w, log: quiet})
		for range 2 * cap(l.queue) {
			l.send(refusal)
		}
		if l.Close(); l.Dropped() < uint64(cap(l.queue)-1) {
			t.Errorf("%d dropped", l.Dropped())
		}
	})
}

// A fullDisk takes half of its first write.
type fullDisk struct{ bytes.Buffer }

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.Len() > 0 {
		return d.Buffer.Write(p)
	}
	n, _ := d.Buffer.Write(p[:len(p)/2])
	return n, errors.New("no space left")
}

func TestAFailedWriteIsCountedAndSpoilsNoOtherLine(t *testing.T) {
	var disk fullDisk
	var warnings bytes.Buffer
	l := start(&writer{out: &disk, log: slog.New(slog.NewTextHandler(&warnings, nil))})
	l.Add(refusal)
	l.Add(Entry{User: "a\n\"b", Reason: strings.Repeat("x", 5000)})
	close(l.stop)
	<-l.stopped
	for _, line := range strings.Split(strings.TrimSpace(disk.String()), "\n")[1:] {
		if !json.Valid([]byte(line)) || len(line) > 500 {
			t.Errorf("got %s", line)
		}
	}
	if l.Dropped() != 1 || strings.Count(disk.String(), "\n") != 3 || !strings.Contains(warnings.String(), "no space left") {
		t.Errorf("%d dropped, with the warnings %q:\n%s", l.Dropped(), &warnings, &disk)
	}
}

func TestTheFileCanBeRotated(t *testing.T) {
	path := filepath.Join(t.TempDir(), "auth.log")
	synctest.Test(t, func(t *testing.T) {
		l, err := Open(path, quiet)
		if err != nil {
			t.Fatal(err)
		}
		defer l.Close()
		for _, rotate := range []func() error{
			func() error { return nil },
			func() error { return os.Truncate(path, 0) },
			func() error { return os.Rename(path, path+".1") },
			func() error { return errors.Join(os.Rename(path, path+".2"), os.WriteFile(path, nil, 0o600)) },
		} {
			if err := rotate(); err != nil {
				t.Fatal(err)
			}
			pass()
			l.Add(refusal)
			synctest.Wait()
			text, err := os.ReadFile(path)
			if info, _ := os.Stat(path); err != nil || !json.Valid(text) || info.Mode() != 0o600 {
				t.Fatalf("%v: %q", err, text)
			}
		}
	})
}
