package fsm

import (
	"iter"

	"github.com/tidwall/btree"
)

// A View is the whole state as of one log index. It never changes.
type View struct {
	index  uint64
	realms *realmSet
}

// Index returns the log index of the last command in v. It never falls.
func (v *View) Index() uint64 { return v.index }

// Realm returns the named realm, or nil.
func (v *View) Realm(name string) *Realm {
	r, _ := v.realms.Get(name)
	return r
}

// Realms yields the realms in the order of their names, starting at from.
func (v *View) Realms(from string) iter.Seq[*Realm] { return ascend(v.realms, from) }

// A Realm is a named set of users, with its settings.
// A nil Realm reads as one without users and with default settings.
type Realm struct {
	name     string
	settings Settings
	users    *btree.Map[string, *User]
}

// Name returns the realm's name.
func (r *Realm) Name() string { return r.name }

// Settings returns the realm's settings.
func (r *Realm) Settings() Settings {
	if r == nil {
		return Settings{}
	}
	return r.settings
}

// Len returns the number of users.
func (r *Realm) Len() int {
	if r == nil {
		return 0
	}
	return r.users.Len()
}

// User returns the named user, or nil.
func (r *Realm) User(name string) *User {
	if r == nil {
		return nil
	}
	u, _ := r.users.Get(name)
	return u
}

// UserAt returns the i'th user in the order of names, for 0 <= i < Len().
func (r *Realm) UserAt(i int) *User {
	_, u, _ := r.users.GetAt(i)
	return u
}

// Users yields the users in the order of their names, starting at from.
func (r *Realm) Users(from string) iter.Seq[*User] {
	if r == nil {
		return func(func(*User) bool) {}
	}
	return ascend(r.users, from)
}

// set stores a copy of u in a realm that is being edited.
func (r *Realm) set(u User) *User {
	r.users.Set(u.Name, u.normalized())
	return &u
}

// normalized gives a user that is not yet shared the form in which it would come
// back from a snapshot.
func (u *User) normalized() *User {
	if len(u.Roles) == 0 {
		u.Roles = nil
	}
	return u
}

func ascend[V any](m *btree.Map[string, V], from string) iter.Seq[V] {
	return func(yield func(V) bool) {
		m.Ascend(from, func(_ string, v V) bool { return yield(v) })
	}
}

type realmSet = btree.Map[string, *Realm]

// A draft is a set of realms being changed. It shares with the set it was made
// from all that it has not changed.
type draft struct {
	realms *realmSet
	owned  map[*Realm]bool // copied already, so safe to change in place
}

func newDraft(from *realmSet) *draft {
	if from == nil {
		from = new(realmSet)
	}
	return &draft{realms: from.Copy(), owned: map[*Realm]bool{}}
}

func (d *draft) read(name string) *Realm {
	r, _ := d.realms.Get(name)
	return r
}

// edit returns the named realm ready to be changed, creating it if need be.
func (d *draft) edit(name string) *Realm {
	old := d.read(name)
	if d.owned[old] {
		return old
	}
	r := &Realm{name: name, users: new(btree.Map[string, *User])}
	if old != nil {
		r.settings, r.users = old.settings, old.users.Copy()
	}
	d.owned[r] = true
	d.realms.Set(name, r)
	return r
}
