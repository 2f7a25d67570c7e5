package fsm_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/secret"
)

// The files in testdata/format1 stand for the disks of running clusters. They
// are never rewritten, and goldenLog never changes: a new operation or field
// gets a log and a folder of its own.
var addGolden = flag.Bool("add-golden", false, "write the files that testdata lacks")

var goldenKey = secret.Secret([]byte("the secret of the golden cluster")).Key(secret.Seal)

// goldenLog uses every operation and field, and ends within a restore.
func goldenLog(t *testing.T) (log []fsm.Command, finish fsm.Op) {
	ann := fsm.User{Name: "änn", Hash: "h1", Stamp: fsm.Stamp{1}, Roles: []string{"dev", "ops"},
		Superuser: true, MustReset: true, ExpiresAt: now + 1000, Unlocks: 3, CreatedAt: 100, UpdatedAt: 200}
	source := newNode(t)
	source.do(setAll)
	source.do(fsm.ImportUsers{Realm: "web", Users: []fsm.User{ann}})
	restore := func(id byte) []fsm.Op { return slices.Collect(fsm.RestoreOps(fsm.RequestID{id}, source.View())) }
	for i, op := range []fsm.Op{
		restore(1)[0],
		restore(1)[1],
		fsm.PutUser{Realm: "web", User: fsm.User{Name: "bob", Hash: "h2", Stamp: fsm.Stamp{2}}, If: fsm.Condition{Absent: true}},
		fsm.PatchUser{Realm: "web", Name: "bob", If: fsm.Condition{Present: true, Versions: []uint64{3}}, Hash: "h3", Stamp: fsm.Stamp{3},
			Roles: &[]string{"qa"}, Superuser: new(false), Disabled: new(true), MustReset: new(true), ExpiresAt: new(int64(5)), Unlock: true},
		fsm.UpgradeHash{Realm: "web", Name: "bob", Stamp: fsm.Stamp{3}, From: "h3", To: "h4"},
		fsm.ImportUsers{Realm: "mail", Users: []fsm.User{ann, ann, ann, {Name: "cy"}, {Name: "di"}}, Overwrite: true},
		fsm.ImportUsers{Realm: "mail", Users: []fsm.User{ann}},
		fsm.DeleteUser{Realm: "mail", Name: "cy", If: fsm.Condition{Versions: []uint64{6}}},
		fsm.SetRealm{Name: "mail", ByHost: new(true), ServeStaleFor: setAll.ServeStaleFor,
			Hashing: setAll.Hashing, Policy: setAll.Policy, KeepWeakHashes: new(false)},
		fsm.SetRealm{Name: "gone", Replace: true},
		fsm.DeleteRealm{Name: "gone"},
		fsm.DeleteRealm{Name: "gone"},
		restore(2)[0],
		fsm.AbandonRestore(fsm.RequestID{2}),
		restore(3)[0],
	} {
		cmd := fsm.Command{ID: requestID(uint64(i + 1)), Fingerprint: [16]byte{byte(i)}, After: uint64(i), Time: now + int64(i), Op: op}
		if i >= 2 {
			cmd.Actor = &fsm.Actor{Realm: "web", Name: ann.Name, Stamp: ann.Stamp, Roles: ann.Roles}
		}
		log = append(log, cmd)
	}
	return log, restore(3)[1]
}

// golden returns a stored file; fresh is what this build would write in its place.
func golden(name string, fresh []byte) []byte {
	path := filepath.Join("testdata", "format1", name)
	if _, err := os.Stat(path); err != nil && *addGolden {
		must(0, os.WriteFile(path, fresh, 0o600))
	}
	return must(os.ReadFile(path))
}

func TestDataInFormat1StillOpens(t *testing.T) {
	log, finish := goldenLog(t)
	fresh, replayed, loaded := node{fsm.New(goldenKey), t}, node{fsm.New(goldenKey), t}, node{fsm.New(goldenKey), t}
	for i, cmd := range log {
		name := fmt.Sprintf("entry%02d", i+1)
		got := must(replayed.Apply(fsm.Entry{Index: uint64(i + 1), Data: golden(name, must(fresh.Seal(cmd)))}))
		same(t, name, fresh.run(cmd), got[0])
		same(t, name, dump(fresh.View()), dump(replayed.View()))
	}
	want := dump(fresh.View())
	same(t, "users", []int{2, 2}, []int{len(want[0].Users), len(want[1].Users)})
	same(t, "backup", want, dump(must(fresh.ReadBackup(bytes.NewReader(golden("backup", backup(fresh.Machine))), nil))))

	must(0, loaded.Load(bytes.NewReader(golden("snapshot", snapshot(fresh.Machine)))))
	same(t, "snapshot", want, dump(loaded.View()))
	for _, cmd := range log {
		same(t, "a result in the snapshot", fresh.run(cmd), loaded.run(cmd))
	}
	fresh.expect(fsm.Done, finish)
	loaded.expect(fsm.Done, finish)
	same(t, "the restore staged in the snapshot", dump(fresh.View()), dump(loaded.View()))
}
