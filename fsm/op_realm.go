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
	TokenLifetime  *time.Duration  `cbor:"8,keyasint,omitzero"`
	Challenge      *string         `cbor:"9,keyasint,omitzero"`
	Rules          *[]Rule         `cbor:"10,keyasint,omitzero"`
	Plugins        *Plugins        `cbor:"11,keyasint,omitzero"`

	// KeepPlugins exempts the plugins from Replace, for a caller who may not set them.
	KeepPlugins bool `cbor:"12,keyasint,omitempty"`
	// If is about the realm, whose version is that of its settings.
	If Condition `cbor:"13,keyasint,omitzero"`
}

func (SetRealm) kind() opKind { return opSetRealm }

func (op SetRealm) apply(tx *tx) Result {
	old := tx.read(op.Name)
	if refusal := op.If.forRealm(old); refusal != 0 {
		return Result{Outcome: refusal}
	}
	s := old.Settings()
	op.change(&s)
	s.Version = tx.index
	tx.edit(op.Name).settings = &s
	brief := s
	brief.Rules = nil
	if old == nil {
		return Result{Outcome: Created, Settings: &brief}
	}
	return Result{Outcome: Done, Settings: &brief}
}

func (op SetRealm) change(s *Settings) {
	switch {
	case op.Replace && op.KeepPlugins:
		*s = Settings{Plugins: s.Plugins}
	case op.Replace:
		*s = Settings{}
	}
	patch(&s.ByHost, op.ByHost)
	patch(&s.ServeStaleFor, op.ServeStaleFor)
	patch(&s.Hashing, op.Hashing)
	patch(&s.Policy, op.Policy)
	patch(&s.KeepWeakHashes, op.KeepWeakHashes)
	patch(&s.TokenLifetime, op.TokenLifetime)
	patch(&s.Challenge, op.Challenge)
	patch(&s.Rules, op.Rules)
	patch(&s.Plugins, op.Plugins)
	s.Rules = orNil(s.Rules)
}

// DeleteRealm deletes a realm with all that is in it.
type DeleteRealm struct {
	Name string    `cbor:"1,keyasint"`
	If   Condition `cbor:"2,keyasint,omitzero"`
}

func (DeleteRealm) kind() opKind { return opDeleteRealm }

func (op DeleteRealm) apply(tx *tx) Result {
	op.If.Present = true
	if refusal := op.If.forRealm(tx.read(op.Name)); refusal != 0 {
		return Result{Outcome: refusal}
	}
	tx.realms.Delete(op.Name)
	return Result{Outcome: Done}
}
