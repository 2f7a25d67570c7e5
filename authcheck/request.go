package authcheck

import (
	"net/netip"
)

// A Request is a gateway's question about one HTTP request. Nothing in it is
// kept after the check.
type Request struct {
	Realm string
	// ByHost says that the client chose Realm, through the host it asked for.
	// A realm that does not allow that is treated as unknown.
	ByHost bool
	// Authorization is the value of the header of that name.
	Authorization []byte
	// Source is the client's address; the zero value if it is not known.
	Source netip.Addr
	// Original may be nil, unless the realm has rules.
	Original OriginalRequest
}

// An OriginalRequest is the request that a gateway asks about. It is read only as far
// as the realm needs.
type OriginalRequest interface {
	// Line returns the method, the host with any port, and the path with any
	// query, all as the client sent them. What is not known is empty.
	Line() (method, host, target string)
	// Proto returns the scheme, such as "https"; "" if it is not known.
	Proto() string
	// Header returns the values of a header, named in canonical form. They are
	// valid until the next call.
	Header(name string) [][]byte
}

// A Query is a program's question: may this caller do that to this resource?
type Query struct {
	Realm string
	// Identity must hold [RemoteIP], unless SourceOptional is set.
	Identity Identity
	// SourceOptional is for a broker that does not tell the caller's address.
	SourceOptional bool
	// Resource may be nil, to ask only who the caller is. If not, Action is needed.
	Resource *Resource
	Action   Action
}

// An Identity is what a caller presents, under keys such as "Authorization",
// "accessToken", "username" and "password". In a [Query], the keys may be in
// any case.
type Identity map[string]string

// RemoteIP is the key of the caller's address in an [Identity].
const RemoteIP = "remote_ip"

// A Resource is something that permissions are granted on. Patterns match it
// as "namespace:group:type/name", or as its name alone if it has no type.
type Resource struct {
	Namespace, Group, Name, Type string
	// Properties are for plugins.
	Properties map[string]string
}

// An Action is what a caller wants to do to a resource.
type Action string

// The actions. Neither includes the other.
const (
	Read  Action = "r"
	Write Action = "w"
)

// Credentials ask who a caller is, whatever the realm's rules say.
type Credentials struct {
	Realm string
	// Authorization is the value of the header of that name: Basic, or a token
	// or API key as Bearer. If it is empty, Name and Password are read.
	Authorization  []byte
	Name, Password string
	// Source is the caller's address; the zero value if it is not known.
	Source netip.Addr
}
