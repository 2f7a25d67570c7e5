package fsm

import (
	"strings"
	"time"
)

// AdminRealm holds the operators.
const AdminRealm = "@admin"

// IsReserved reports whether a realm name belongs to authraft itself.
// Such realms are never served to gateways.
func IsReserved(realm string) bool { return strings.HasPrefix(realm, "@") }

// A Stamp names one password of one user. It is random, and changes with the
// password and on re-creation, so whatever is remembered under it dies with it.
type Stamp [16]byte

// A User is a credential and what is known about its owner.
// A User read from a View is shared, and must not be changed.
//
// The order of the fields leaves no padding to speak of: a User takes 112 bytes.
type User struct {
	Name      string   `cbor:"1,keyasint"`
	Hash      string   `cbor:"2,keyasint,omitempty"` // names its own algorithm
	Stamp     Stamp    `cbor:"3,keyasint,omitzero"`
	Roles     []string `cbor:"4,keyasint,omitempty"`
	Superuser bool     `cbor:"5,keyasint,omitempty"`
	Disabled  bool     `cbor:"6,keyasint,omitempty"`
	MustReset bool     `cbor:"7,keyasint,omitempty"`
	Unlocks   uint32   `cbor:"12,keyasint,omitempty"` // guesses are counted under it, so raising it clears them
	ExpiresAt int64    `cbor:"8,keyasint,omitempty"`  // Unix seconds; 0 is never
	CreatedAt int64    `cbor:"9,keyasint,omitempty"`  // Unix seconds
	UpdatedAt int64    `cbor:"10,keyasint,omitempty"` // Unix seconds
	Version   uint64   `cbor:"11,keyasint,omitempty"` // log index of the last change
}

// ActiveAt reports whether u is neither disabled nor expired at a Unix time.
func (u *User) ActiveAt(now int64) bool {
	return !u.Disabled && (u.ExpiresAt == 0 || now < u.ExpiresAt)
}

// Settings are how a realm behaves. The zero value is the default.
type Settings struct {
	// ByHost lets a client pick this realm through the host that it asks for.
	ByHost bool `cbor:"1,keyasint,omitempty"`
	// ServeStaleFor is how long after its lease has ended a node still answers.
	ServeStaleFor time.Duration `cbor:"2,keyasint,omitempty"`
	// Hashing is how new passwords are hashed.
	Hashing Hashing `cbor:"3,keyasint,omitzero"`
	// Policy is what a new password must look like.
	Policy PasswordPolicy `cbor:"4,keyasint,omitzero"`
	// KeepWeakHashes stops a good login from upgrading a weak hash.
	KeepWeakHashes bool `cbor:"5,keyasint,omitempty"`
}

// Hashing is an algorithm and its cost. A number that is 0 means the default.
type Hashing struct {
	Algorithm string `cbor:"1,keyasint,omitempty"` // "" for argon2id, or "bcrypt"
	Cost      uint32 `cbor:"2,keyasint,omitempty"` // bcrypt
	MemoryKiB uint32 `cbor:"3,keyasint,omitempty"` // argon2id
	Passes    uint32 `cbor:"4,keyasint,omitempty"` // argon2id
}

// A PasswordPolicy bounds a password's length, in characters, and names the
// classes of character that it must contain. The zero value asks for nothing.
type PasswordPolicy struct {
	MinLength int  `cbor:"1,keyasint,omitempty"`
	MaxLength int  `cbor:"2,keyasint,omitempty"`
	Lower     bool `cbor:"3,keyasint,omitempty"`
	Upper     bool `cbor:"4,keyasint,omitempty"`
	Digit     bool `cbor:"5,keyasint,omitempty"`
	Symbol    bool `cbor:"6,keyasint,omitempty"`
}
