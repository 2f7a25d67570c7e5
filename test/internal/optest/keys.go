package optest

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"sync"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"
	"github.com/zitadel/oidc/v3/pkg/op"
)

type key struct {
	id      string
	private *rsa.PrivateKey
}

func (k *key) ID() string                                  { return k.id }
func (k *key) Key() any                                    { return k.private }
func (k *key) SignatureAlgorithm() jose.SignatureAlgorithm { return jose.RS256 }

type publicKey struct{ *key }

func (k publicKey) Key() any                           { return k.private.Public() }
func (k publicKey) Use() string                        { return "sig" }
func (k publicKey) Algorithm() jose.SignatureAlgorithm { return jose.RS256 }

// firstKey is shared by all providers, since a key takes long to make.
var firstKey = sync.OnceValues(newKey)

func newKey() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) }

// Rotate has a new key sign from now on. The earlier ones stay published.
func (p *Provider) Rotate() {
	p.t.Helper()
	p.addKey(newKey)
}

func (p *Provider) addKey(source func() (*rsa.PrivateKey, error)) {
	p.t.Helper()
	private, err := source()
	must(p.t, err)
	defer p.lock()()
	p.keys = append(p.keys, &key{rand.Text(), private})
}

// Retire stops publishing every key but the one that signs.
func (p *Provider) Retire() {
	defer p.lock()()
	p.keys = p.keys[len(p.keys)-1:]
}

func (p *Provider) signer() *key {
	defer p.lock()()
	return p.keys[len(p.keys)-1]
}

// Sign returns a JWT of exactly these claims. The pairs of name and value
// change its header, such as kid or typ.
func (p *Provider) Sign(claims Claims, header ...string) string {
	k := p.signer()
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, jwt.MapClaims(claims))
	token.Header["kid"] = k.id
	for i := 0; i < len(header); i += 2 {
		token.Header[header[i]] = header[i+1]
	}
	signed, err := token.SignedString(k.private)
	if err != nil {
		panic(err) // the test gave claims that are no JSON
	}
	return signed
}

func (s storage) SigningKey(context.Context) (op.SigningKey, error) { return s.signer(), nil }

func (s storage) SignatureAlgorithms(context.Context) ([]jose.SignatureAlgorithm, error) {
	return []jose.SignatureAlgorithm{jose.RS256}, nil
}

func (s storage) KeySet(context.Context) (keys []op.Key, _ error) {
	defer s.lock()()
	for _, k := range s.keys {
		keys = append(keys, publicKey{k})
	}
	return keys, nil
}
