package authcheck

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/authraft/authraft/internal/names"
)

// pluginTime is how long a plugin has to answer; gateways wait about 3 s.
const pluginTime = 2 * time.Second

// call describes the check to a plugin, in copies that it may keep or change.
func (k *check) call(keys []identityKey) (*Call, bool) {
	sent, ok := k.gather(keys)
	call := k.checker.newCall(k.Realm.Name(), k.source)
	call.relied.told, call.relied.attrs = k.told, k.attrs
	maps.Copy(call.Identity, sent)
	call.Method, call.Host, call.Path = strings.Clone(k.facts.Method), strings.Clone(k.facts.Host), strings.Clone(k.facts.Path)
	if r := k.subject; r != nil {
		call.Action, call.Resource = Action(k.facts.Action), &Resource{
			strings.Clone(r.Namespace), strings.Clone(r.Group), strings.Clone(r.Name), r.Type, maps.Clone(r.Properties),
		}
	}
	if k.need.Action != "" {
		call.Permission = &Permission{strings.Clone(k.need.Resource), k.need.Action}
	}
	return call, ok
}

func (c *Checker) newCall(realm string, source netip.Addr) *Call {
	call := &Call{Realm: realm, Identity: Identity{RemoteIP: ""}, relied: &reliance{checker: c, realm: realm, source: source}}
	if source.IsValid() {
		call.Identity[RemoteIP] = source.String()
	}
	return call
}

// run calls into a plugin, and turns its panic into an error.
func (p *plugin[T]) run(ctx context.Context, f func(context.Context) error) (err error) {
	ctx, cancel := context.WithTimeout(ctx, pluginTime)
	defer cancel()
	defer func() {
		if v := recover(); v != nil {
			err = &pluginError{"the " + p.title + " panicked", fmt.Errorf("%v", v)}
		}
	}()
	if err := f(ctx); err != nil {
		return &pluginError{"the " + p.title + " failed", err}
	}
	return nil
}

// A pluginError keeps a plugin's or a backend's own words out of replies. Unwrap has them.
type pluginError struct {
	text  string
	cause error
}

func (e *pluginError) Error() string { return e.text }
func (e *pluginError) Unwrap() error { return e.cause }

func (d *Decision) caller() *Caller {
	return &Caller{Name: d.Name(), Roles: d.Roles(), Superuser: d.Superuser()}
}

func (c *Caller) clone() *Caller { return &Caller{c.Name, slices.Clone(c.Roles), c.Superuser} }

func (c *Caller) equal(other *Caller) bool {
	return c.Name == other.Name && c.Superuser == other.Superuser && slices.Equal(c.Roles, other.Roles)
}

// validate refuses what a header could not carry, or what could pass for a key
// or for nobody. A name that the built-in authenticator gave is good.
func (c *Caller) validate(builtin *Caller) (err error) {
	if builtin == nil || c.Name != builtin.Name {
		err = names.User(c.Name)
	}
	for _, role := range c.Roles {
		err = errors.Join(err, names.Role(role))
	}
	return err
}
