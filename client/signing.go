package client

import (
	"context"
	"net/http"
	"time"

	"github.com/authraft/authraft/internal/wire"
)

// A SigningKey is what a node shows of a key that signs tokens. The public
// halves are at /.well-known/jwks.json, and no route shows a private one.
type SigningKey struct {
	ID string `json:"kid"`
	// Signs marks the one key that signs new tokens.
	Signs     bool      `json:"signs"`
	CreatedAt time.Time `json:"created_at"`
	// VerifiesUntil is when the last token of a key that was rotated out has expired.
	VerifiesUntil time.Time `json:"verifies_until,omitzero"`
}

// SigningKeys returns the cluster's signing keys.
func (c *Client) SigningKeys(ctx context.Context) ([]SigningKey, error) {
	page, err := fetch[wire.Page[SigningKey]](ctx, c, request{method: http.MethodGet, path: []string{"v1", "signing-keys"}})
	if err != nil {
		return nil, err
	}
	return page.Items, nil
}

// RotateSigningKey has a new key sign from here on: the RSA private key in pem,
// or with nil one that the node generates. Tokens signed so far stay valid.
func (c *Client) RotateSigningKey(ctx context.Context, pem []byte) (*SigningKey, error) {
	var body wire.Rotation
	if pem != nil {
		body.PrivateKey = new(string(pem))
	}
	return fetch[SigningKey](ctx, c, request{method: http.MethodPost, path: []string{"v1", "signing-keys"}, json: body})
}

// DeleteSigningKey deletes a signing key, which ends every token that it has signed.
func (c *Client) DeleteSigningKey(ctx context.Context, id string, o *WriteOptions) error {
	return c.call(ctx, request{method: http.MethodDelete, path: []string{"v1", "signing-keys", id}, header: o.header(), keyed: true}, nil)
}
