// Package outside holds the session stores that are servers of their own:
// Redis, alone, in a cluster or behind sentinels, and memcached.
//
// They may lose a write, as in a failover. That costs a user a sign-in and never
// revives a session, whose end the cluster records.
package outside

import (
	"github.com/authraft/authraft/internal/backend"
	"github.com/authraft/authraft/internal/oidc"
	"github.com/authraft/authraft/internal/session"
)

// Open returns the store that valid settings select, or nil if that is the
// cluster or the cookie. It connects when it is first used.
func Open(o *oidc.SessionOpts, env *backend.Env) (session.Backend, error) {
	switch prefix := o.Prefix() + ":"; o.Storage {
	case oidc.StoreRedis, oidc.StoreSentinel:
		return openRedis(o.RedisConnection(env), env, prefix)
	case oidc.StoreMemcache:
		addr, timeout, conns := o.MemcacheServer()
		return openMemcache(addr, timeout, conns, prefix), nil
	}
	return nil, nil
}
