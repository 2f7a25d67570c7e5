package mongo

import (
	"cmp"
	"encoding/json"
	"net"
	"slices"
	"strings"

	"github.com/authraft/authraft/internal/backend"
)

const serverPort = 27017

// The values of mongo_type.
const single, replicaSet, sharded = "single", "rs", "sharded"

// Config is the settings of the step password_based:mongodb.
type Config struct {
	Type           string `json:"mongo_type"`
	Server         string `json:"server,omitempty"`
	Servers        string `json:"servers,omitempty"`
	ReplicaSetName string `json:"replica_set_name,omitempty"`
	// SRVRecord makes the one server a name whose SRV records list the servers.
	SRVRecord  bool             `json:"srv_record"`
	ReadMode   string           `json:"r_mode,omitempty"`
	Username   string           `json:"username,omitempty"`
	Password   backend.Secret   `json:"password,omitempty"`
	AuthSource string           `json:"auth_source,omitempty"`
	PoolSize   int              `json:"pool_size"`
	Timeout    backend.Duration `json:"query_timeout"`
	SSL        backend.SSL      `json:"ssl"`

	Database       string          `json:"database"`
	Collection     string          `json:"collection"`
	Filter         json.RawMessage `json:"filter"`
	HashField      string          `json:"password_hash_field"`
	SaltField      string          `json:"salt_field"`
	SuperuserField string          `json:"is_superuser_field"`
	RolesField     string          `json:"roles_field"`
	Hashing        backend.Hashing `json:"password_hash_algorithm"`

	WriteMode         backend.Ignored `json:"w_mode,omitzero"`
	UseLegacyProtocol backend.Ignored `json:"use_legacy_protocol,omitzero"`
	Topology          backend.Ignored `json:"topology,omitzero"`
}

// NewConfig returns the defaults.
func NewConfig() *Config {
	return &Config{
		Type: single, PoolSize: backend.DefaultPoolSize, Timeout: backend.Duration(backend.DefaultTimeout),
		HashField: "password_hash", SaltField: "salt", SuperuserField: "is_superuser", RolesField: "roles",
	}
}

// Validate implements [backend.Config].
func (c *Config) Validate() error {
	_, hostsErr := c.hosts()
	_, filterErr := parseFilter(c.Filter)
	return cmp.Or(
		backend.OneOf("mongo_type", c.Type, single, replicaSet, sharded), hostsErr, c.validateAccess(),
		backend.OneOf("r_mode", cmp.Or(c.ReadMode, "master"), "master", "slave_ok"),
		backend.CheckPoolSize(c.PoolSize), backend.CheckTimeout("query_timeout", c.Timeout), c.SSL.Validate(),
		checkName("database", c.Database, "/\\. \"$\x00"), checkName("collection", c.Collection, "$\x00"), filterErr,
		backend.Required("password_hash_field", c.HashField), checkPath("password_hash_field", c.HashField),
		checkPath("salt_field", c.SaltField), checkPath("is_superuser_field", c.SuperuserField), checkPath("roles_field", c.RolesField),
		c.Hashing.Validate(),
	)
}

// Limits implements [backend.Config].
func (c *Config) Limits() backend.Limits {
	return backend.Limits{Calls: c.PoolSize, Timeout: c.Timeout.D()}
}

// hosts returns addresses, or with SRVRecord one name.
func (c *Config) hosts() ([]string, error) {
	field, text := "servers", c.Servers
	switch {
	case c.Type == single && c.Servers != "":
		return nil, backend.Errorf("servers", "is for a mongo_type of rs or sharded; single takes server")
	case c.Type == single:
		field, text = "server", c.Server
	case c.Server != "":
		return nil, backend.Errorf("server", "is for a mongo_type of single; %s takes servers", c.Type)
	}
	if c.Type != single && !c.SRVRecord {
		return backend.Servers(field, text, serverPort)
	}
	addr, err := backend.Server(field, text, serverPort)
	if err != nil || !c.SRVRecord {
		return []string{addr}, err
	}
	name, _, _ := net.SplitHostPort(addr)
	if net.ParseIP(name) != nil {
		return nil, backend.Errorf(field, "must be a DNS name with srv_record")
	}
	return []string{name}, nil
}

func (c *Config) validateAccess() error {
	switch {
	case c.Type == replicaSet && c.ReplicaSetName == "" && !c.SRVRecord: // a TXT record may name it
		return backend.Errorf("replica_set_name", "is required")
	case c.Type != replicaSet && c.ReplicaSetName != "":
		return backend.Errorf("replica_set_name", "is for a mongo_type of rs")
	case c.Username != "" && c.Password == "":
		return backend.Errorf("password", "is required with a username")
	case c.Username == "" && c.Password != "":
		return backend.Errorf("username", "is required with a password")
	}
	return nil
}

func checkName(field, name, forbidden string) error {
	if strings.ContainsAny(name, forbidden) {
		return backend.Errorf(field, "must have none of %q", forbidden)
	}
	return backend.Required(field, name)
}

// checkPath lets an empty path pass: it reads nothing.
func checkPath(field, path string) error {
	if path != "" && (strings.ContainsAny(path, "$\x00") || slices.Contains(strings.Split(path, "."), "")) {
		return backend.Errorf(field, `must be the name of a field, or a path such as "login.hash"`)
	}
	return nil
}
