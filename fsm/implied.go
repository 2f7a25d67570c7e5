package fsm

import "strings"

// EMQX's scopes are realms that exist without being created: emqx,
// emqx.listener.{id}, emqx.gateway.{name} and emqx.gateway.{name}.listener.{id}.
// Their names and defaults decide outcomes, so they are part of the stored format.

// A scope is what the name of an implied realm says about it.
type scope struct {
	parent    string
	single    bool // its chain holds one step at most
	listeners bool // other implied realms have it as their parent
}

// impliedVersion is the version of an implied realm before its first write.
// No write has it, as a log starts with its members.
const impliedVersion = 1

func scopeOf(name string) (_ scope, implied bool) {
	const global = "emqx"
	rest, found := strings.CutPrefix(name, global)
	switch {
	case !found:
		return scope{}, false
	case rest == "":
		return scope{listeners: true}, true
	case isListener(rest):
		return scope{parent: global}, true
	}
	gateway, found := strings.CutPrefix(rest, ".gateway.")
	switch dot := strings.IndexByte(gateway, '.'); {
	case !found || gateway == "" || dot == 0:
		return scope{}, false
	case dot < 0:
		return scope{single: true, listeners: true}, true
	case isListener(gateway[dot:]):
		return scope{parent: strings.TrimSuffix(name, gateway[dot:]), single: true}, true
	}
	return scope{}, false
}

func isListener(suffix string) bool {
	id, found := strings.CutPrefix(suffix, ".listener.")
	return found && id != ""
}

// noSteps is shared by the implied realms whose chains were never edited.
var noSteps Chain

// initialSettings are those with which the named realm starts.
func initialSettings(name string) Settings {
	if s, implied := scopeOf(name); implied {
		return Settings{Chain: &noSteps, Parent: s.parent}
	}
	return Settings{}
}

// orImplied returns stored, which is the named realm, or else the empty realm
// that the name implies, or nil.
func orImplied(stored *Realm, name string) *Realm {
	if _, implied := scopeOf(name); stored != nil || !implied {
		return stored
	}
	s := initialSettings(name)
	s.Version = impliedVersion
	r := &Realm{name: name, settings: &s}
	r.forkRecords()
	return r
}

// RealmOrImplied is Realm, except that one of EMQX's scopes reads as existing
// before its first write. Such a Realm is made anew for each call, and there is
// no end to their names: keep nothing under its name or its settings.
func (v *View) RealmOrImplied(name string) *Realm { return orImplied(v.Realm(name), name) }

// ImpliedParent returns the parent with which the named realm starts, or "".
func ImpliedParent(name string) string { return initialSettings(name).Parent }
