package manage

import (
	"context"
	"iter"
	"strings"

	"github.com/authraft/authraft/fsm"
)

// A Query picks one page of a list that is ordered by name.
type Query struct {
	Prefix, Contains string
	From             string // the first name that may be on the page
	Limit            int
}

// Users returns a page of a realm's users, and the From of the next, or "".
func (s *Service) Users(ctx context.Context, c Caller, realm string, q Query) (_ []*fsm.User, next string, _ error) {
	r, err := s.Realm(ctx, c, realm)
	if err != nil {
		return nil, "", err
	}
	users, next := page(q, r.Users, func(u *fsm.User) string { return u.Name })
	return users, next, nil
}

// Roles returns a page of a realm's roles, and the From of the next, or "".
func (s *Service) Roles(ctx context.Context, c Caller, realm string, q Query) (_ []*fsm.Role, next string, _ error) {
	r, err := s.Realm(ctx, c, realm)
	if err != nil {
		return nil, "", err
	}
	ascend := func(from string) iter.Seq[*fsm.Role] { return rolesOf(r, realm, from) }
	roles, next := page(q, ascend, func(role *fsm.Role) string { return role.Name })
	return roles, next, nil
}

// Keys returns a page of a realm's keys by id, and the From of the next, or "".
func (s *Service) Keys(ctx context.Context, c Caller, realm string, q Query) (_ []Key, next string, _ error) {
	r, err := s.Realm(ctx, c, realm)
	if err != nil {
		return nil, "", err
	}
	stored, next := page(q, r.Keys, func(k *fsm.Key) string { return k.ID })
	keys := make([]Key, len(stored))
	for i, k := range stored {
		keys[i] = describeKey(k)
	}
	return keys, next, nil
}

// Realms returns a page of the realms that the caller may read, and the From of the next, or "".
func (s *Service) Realms(ctx context.Context, c Caller, q Query) (_ []*fsm.Realm, next string, _ error) {
	w, err := s.begin(ctx, c, onSome(fsm.Read))
	if err != nil {
		return nil, "", err
	}
	// Filtering comes before paging, or a cursor would name a hidden realm.
	readable := func(from string) iter.Seq[*fsm.Realm] {
		return func(yield func(*fsm.Realm) bool) {
			for r := range w.view.Realms(from) {
				if w.has(on(r.Name(), fsm.Read)) == nil && !yield(r) {
					return
				}
			}
		}
	}
	realms, next := page(q, readable, (*fsm.Realm).Name)
	return realms, next, nil
}

// page seeks to its start, so that all pages of a list cost one pass over it.
func page[T any](q Query, ascend func(from string) iter.Seq[T], nameOf func(T) string) (items []T, next string) {
	for item := range ascend(max(q.From, q.Prefix)) {
		switch name := nameOf(item); {
		case !strings.HasPrefix(name, q.Prefix):
			return items, ""
		case !strings.Contains(name, q.Contains):
		case len(items) == q.Limit:
			return items, name
		default:
			items = append(items, item)
		}
	}
	return items, ""
}
