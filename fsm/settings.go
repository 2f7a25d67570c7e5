package fsm

import (
	"cmp"
	"time"
)

// How long a token lasts, unless its realm says otherwise, and at most.
const (
	defaultTokenLifetime = time.Hour
	MaxTokenLifetime     = 30 * 24 * time.Hour
)

// Settings are how a realm behaves. The zero value is the default.
// The Rules of Settings read from a View are shared, and must not be changed.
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
	// TokenLifetime is how long a new token lasts; 0 is the default.
	TokenLifetime time.Duration `cbor:"6,keyasint,omitempty"`
	// Challenge is the text that a browser shows when it asks for a password.
	Challenge string `cbor:"7,keyasint,omitempty"`
	// Rules say which requests need what. The first that matches decides.
	Rules []Rule `cbor:"8,keyasint,omitempty"`
	// Plugins name what stands in for parts of the decision.
	Plugins Plugins `cbor:"9,keyasint,omitzero"`
	// Version is the log index of the last change, or of the realm's creation.
	Version uint64 `cbor:"10,keyasint,omitempty"`
	// Chain is nil until one is set, which stands for the realm's own users.
	Chain *Chain `cbor:"11,keyasint,omitzero"`
	// Parent is the realm whose chain and users serve while Chain has no step.
	Parent     string     `cbor:"12,keyasint,omitempty"`
	Authn      Authn      `cbor:"13,keyasint,omitempty"`
	EmptyChain EmptyChain `cbor:"14,keyasint,omitempty"`
}

// Lifetime returns how long a token that is issued under s lasts.
func (s *Settings) Lifetime() time.Duration {
	return min(cmp.Or(s.TokenLifetime, defaultTokenLifetime), MaxTokenLifetime)
}

// Plugins are the names of registered plugins. An empty name is the built-in one.
type Plugins struct {
	Authenticator string `cbor:"1,keyasint,omitempty"`
	Authorizer    string `cbor:"2,keyasint,omitempty"`
	TokenIssuer   string `cbor:"3,keyasint,omitempty"`
}

// A Rule says what the requests that it matches need. A field that is empty
// matches every request, or asks for nothing.
type Rule struct {
	Host          string   `cbor:"1,keyasint,omitempty"`
	Path          string   `cbor:"2,keyasint,omitempty"` // a prefix, on segment boundaries
	Methods       []string `cbor:"3,keyasint,omitempty"`
	ExceptMethods []string `cbor:"4,keyasint,omitempty"`
	Sources       []string `cbor:"5,keyasint,omitempty"` // addresses and ranges
	Actions       []string `cbor:"6,keyasint,omitempty"`
	ResourceTypes []string `cbor:"7,keyasint,omitempty"`

	Access         Access          `cbor:"8,keyasint,omitempty"`
	Roles          []string        `cbor:"9,keyasint,omitempty"` // any one of them
	Permission     *RulePermission `cbor:"10,keyasint,omitzero"`
	Challenge      string          `cbor:"11,keyasint,omitempty"`
	AllowPreflight bool            `cbor:"12,keyasint,omitempty"`
}

// Access is whom a rule lets through. Empty means AccessAuthenticated.
type Access string

// The kinds of access.
const (
	AccessPublic        Access = "public"
	AccessAuthenticated Access = "authenticated"
	AccessDeny          Access = "deny"
)

// A RulePermission is the permission that a rule asks for. What it leaves empty
// comes from the request.
type RulePermission struct {
	Resource string  `cbor:"1,keyasint,omitempty"`
	Action   Actions `cbor:"2,keyasint,omitempty"`
	From     string  `cbor:"3,keyasint,omitempty"` // the API by whose conventions both are derived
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
