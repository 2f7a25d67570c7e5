package client

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/authraft/authraft/internal/wire"
)

// A Session is the answer to a login.
type Session struct {
	Token     string `json:"token"`
	ExpiresIn int64  `json:"expires_in"` // seconds
	// MustReset says that the token is good only for [Client.ResetPassword] and [Client.Logout].
	MustReset bool `json:"must_reset,omitempty"`
}

// Login exchanges a user's name and password for a token. Like the calls that
// follow, it sends none of the client's own credentials, and goes to a check
// port, or for the realm "@admin" to an admin port.
func (c *Client) Login(ctx context.Context, realm, name, password string) (*Session, error) {
	if garbled(&name) || garbled(&password) {
		return nil, errNotUTF8
	}
	r := sessionRequest(realm, "login", wire.Login{Username: name, Password: password}, anonymous{})
	r.readOnly = true
	return fetch[Session](ctx, c, r)
}

// Logout ends one token on every node.
func (c *Client) Logout(ctx context.Context, realm, token string) error {
	return c.call(ctx, sessionRequest(realm, "logout", nil, Bearer(token)), nil)
}

// ReplacePassword changes a user's password on the strength of the present one.
// It ends a forced reset, and all of the user's tokens.
func (c *Client) ReplacePassword(ctx context.Context, realm, name, present, password string) error {
	switch {
	case strings.Contains(name, ":"):
		return errors.New("a user name has no colon")
	case garbled(&password):
		return errNotUTF8
	}
	return c.call(ctx, sessionRequest(realm, "password", wire.Password{Password: password}, Basic(name, present)), nil)
}

// ResetPassword is ReplacePassword with the token of a user who must reset.
func (c *Client) ResetPassword(ctx context.Context, realm, token, password string) error {
	if garbled(&password) {
		return errNotUTF8
	}
	return c.call(ctx, sessionRequest(realm, "password", wire.Password{Password: password}, Bearer(token)), nil)
}

func sessionRequest(realm, verb string, body any, as Credentials) request {
	return request{method: http.MethodPost, path: append(realmPath(realm), verb), json: body, as: as}
}
