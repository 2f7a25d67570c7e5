package client

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"time"
)

// A Realm is a named set of users, with its settings.
type Realm struct {
	Name  string `json:"name"`
	Users int    `json:"users"`
	// ByHost lets a gateway's client pick the realm through the host it asks for.
	ByHost bool `json:"by_host"`
	// ServeStaleFor is how long a node goes on answering after it has lost its
	// lease. For that long it may accept a credential that has been revoked.
	ServeStaleFor  Duration       `json:"serve_stale_for"`
	Hashing        Hashing        `json:"hashing"`
	PasswordPolicy PasswordPolicy `json:"password_policy"`
	// UpgradeHashes has a weak hash replaced after a good login.
	UpgradeHashes bool     `json:"upgrade_hashes"`
	TokenLifetime Duration `json:"token_lifetime"`
	// Challenge is the text of a browser's login box; "" is the default.
	Challenge string  `json:"challenge"`
	Rules     []Rule  `json:"rules"`
	Plugins   Plugins `json:"plugins"`
	// Parent is the realm whose chain and users serve while this one's chain has no step.
	Parent      string `json:"parent"`
	EnableAuthn Authn  `json:"enable_authn"`
	// EmptyChain is what a chain with no enabled step says: "deny" or "allow".
	// "" takes the value of the realm whose chain is in use, or else denies.
	EmptyChain string `json:"empty_chain"`
	// Version changes with the settings, and not with users, roles or keys. It is also the ETag.
	Version uint64 `json:"version"`
}

// A RealmChange holds the settings to write. For those that are nil, PutRealm
// takes the default and PatchRealm keeps what there is. Hashing,
// PasswordPolicy, Rules and Plugins are each replaced whole.
type RealmChange struct {
	ByHost         *bool           `json:"by_host,omitempty"`
	ServeStaleFor  *Duration       `json:"serve_stale_for,omitempty"`
	Hashing        *Hashing        `json:"hashing,omitempty"`
	PasswordPolicy *PasswordPolicy `json:"password_policy,omitempty"`
	UpgradeHashes  *bool           `json:"upgrade_hashes,omitempty"`
	TokenLifetime  *Duration       `json:"token_lifetime,omitempty"`
	Challenge      *string         `json:"challenge,omitempty"`
	Rules          []Rule          `json:"rules,omitzero"` // empty but not nil removes all
	// Plugins are for administrators to change. Anyone else's PutRealm keeps them.
	Plugins *Plugins `json:"plugins,omitempty"`
	// Parent is for administrators too.
	Parent      *string `json:"parent,omitempty"`
	EnableAuthn *Authn  `json:"enable_authn,omitempty"`
	EmptyChain  *string `json:"empty_chain,omitempty"`
}

// Hashing is how a realm hashes new passwords. A zero field is the default.
type Hashing struct {
	Algorithm string `json:"algorithm,omitempty"`  // "argon2id", "bcrypt", "scram-sha-256" or "scram-sha-512"
	Cost      uint32 `json:"cost,omitempty"`       // bcrypt's, or SCRAM's iterations
	MemoryKiB uint32 `json:"memory_kib,omitempty"` // argon2id's
	Passes    uint32 `json:"passes,omitempty"`     // argon2id's
}

// A PasswordPolicy is what a new password must have. The zero value asks nothing.
type PasswordPolicy struct {
	MinLength int  `json:"min_length,omitempty"` // in characters
	MaxLength int  `json:"max_length,omitempty"` // in characters
	Lower     bool `json:"lower,omitempty"`
	Upper     bool `json:"upper,omitempty"`
	Digit     bool `json:"digit,omitempty"`
	Symbol    bool `json:"symbol,omitempty"`
}

// A Duration is a [time.Duration] that is written as text, such as "1m30s".
type Duration time.Duration

func (d Duration) String() string { return time.Duration(d).String() }

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if err != nil {
		return errors.New(`not a duration such as "30s"`)
	}
	*d = Duration(parsed)
	return nil
}

func realmPath(name string) []string { return []string{"v1", "realms", name} }

// Realm returns one realm.
func (c *Client) Realm(ctx context.Context, name string) (*Realm, error) {
	return fetch[Realm](ctx, c, request{method: http.MethodGet, path: realmPath(name)})
}

// Realms yields the realms in the order of their names. An error ends it.
func (c *Client) Realms(ctx context.Context, f Filter) iter.Seq2[Realm, error] {
	return list[Realm](ctx, c, f, "v1", "realms")
}

// PutRealm replaces all settings of a realm, creating it if need be. Its users,
// roles, keys and chain stay.
func (c *Client) PutRealm(ctx context.Context, name string, change RealmChange, o *WriteOptions) (*Realm, error) {
	return fetch[Realm](ctx, c, request{method: http.MethodPut, path: realmPath(name), header: o.header(), keyed: true, json: change})
}

// PatchRealm changes some settings of a realm, creating it if need be.
func (c *Client) PatchRealm(ctx context.Context, name string, change RealmChange, o *WriteOptions) (*Realm, error) {
	return fetch[Realm](ctx, c, request{method: http.MethodPatch, path: realmPath(name), header: o.header(), keyed: true, json: change})
}

// DeleteRealm deletes a realm with all its users, roles and keys.
func (c *Client) DeleteRealm(ctx context.Context, name string, o *WriteOptions) error {
	return c.call(ctx, request{method: http.MethodDelete, path: realmPath(name), header: o.header(), keyed: true}, nil)
}
