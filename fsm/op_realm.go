package fsm

import "time"

// SetRealm changes the settings for which it holds a value, and creates the
// realm if there is none.
type SetRealm struct {
	Name string `cbor:"1,keyasint"`
	// Replace starts from the defaults instead of the present settings.
	Replace bool `cbor:"2,keyasint,omitempty"`

	ByHost         *bool           `cbor:"3,keyasint,omitzero"`
	ServeStaleFor  *time.Duration  `cbor:"4,keyasint,omitzero"`
	Hashing        *Hashing        `cbor:"5,keyasint,omitzero"`
	Policy         *PasswordPolicy `cbor:"6,keyasint,omitzero"`
	KeepWeakHashes *bool           `cbor:"7,keyasint,omitzero"`
}

func (SetRealm) kind() opKind { return opSetRealm }

func (op SetRealm) apply(tx *tx) Result {
	outcome := Done
	if tx.read(op.Name) == nil {
		outcome = Created
	}
	r := tx.edit(op.Name)
	if op.Replace {
		r.settings = Settings{}
	}
	patch(&r.settings.ByHost, op.ByHost)
	patch(&r.settings.ServeStaleFor, op.ServeStaleFor)
	patch(&r.settings.Hashing, op.Hashing)
	patch(&r.settings.Policy, op.Policy)
	patch(&r.settings.KeepWeakHashes, op.KeepWeakHashes)
	return Result{Outcome: outcome, Settings: new(r.settings)}
}

// DeleteRealm deletes a realm with all that is in it.
type DeleteRealm struct {
	Name string `cbor:"1,keyasint"`
}

func (DeleteRealm) kind() opKind { return opDeleteRealm }

func (op DeleteRealm) apply(tx *tx) Result {
	if _, found := tx.realms.Delete(op.Name); !found {
		return Result{Outcome: NoSuchRealm}
	}
	return Result{Outcome: Done}
}
