package interop_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"math/big"
	"net/http"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authraft/authraft/test/internal/harness"
)

// publishedKeys reads the JWKS as RFC 7517 and 7518 describe it.
func publishedKeys(t *testing.T, n *harness.Node) map[string]*rsa.PublicKey {
	t.Helper()
	reply := send(t, n, 200, http.MethodGet, n.CheckAddr+"/.well-known/jwks.json", "")
	number := func(text string) *big.Int {
		data, err := base64.RawURLEncoding.DecodeString(text)
		must(t, err)
		return new(big.Int).SetBytes(data)
	}
	keys := map[string]*rsa.PublicKey{}
	for _, key := range decode[struct{ Keys []map[string]string }](t, reply).Keys {
		if key["kty"] != "RSA" || key["alg"] != "RS256" || key["use"] != "sig" || key["d"] != "" {
			t.Fatalf("the key %s is not a public RS256 key", key["kid"])
		}
		keys[key["kid"]] = &rsa.PublicKey{N: number(key["n"]), E: int(number(key["e"]).Int64())}
	}
	return keys
}

func verify(keys map[string]*rsa.PublicKey, token, realm string) (*jwt.Token, error) {
	return jwt.ParseWithClaims(token, &jwt.MapClaims{}, func(token *jwt.Token) (any, error) {
		if kid, _ := token.Header["kid"].(string); keys[kid] != nil {
			return keys[kid], nil
		}
		return nil, errors.New("no such key is published")
	}, jwt.WithValidMethods([]string{"RS256"}), jwt.WithIssuer("authraft"), jwt.WithAudience(realm), jwt.WithSubject("alice"),
		jwt.WithExpirationRequired(), jwt.WithIssuedAt(), jwt.WithStrictDecoding())
}

func TestAnIndependentLibraryVerifiesOurTokensFromTheJWKS(t *testing.T) {
	n := harness.StartNode(t)
	for _, realm := range []string{"shop", "blog"} {
		n.MustAdmin(http.MethodPut, harness.UserPath(realm, "alice"), `{"password":"wonderland"}`)
	}
	login := func() string {
		reply := send(t, n, 200, http.MethodPost, n.CheckAddr+"/v1/realms/shop/login", `{"username":"alice","password":"wonderland"}`)
		return decode[struct{ Token string }](t, reply).Token
	}
	check := func(t *testing.T, status int, realm, token string) {
		t.Helper()
		send(t, n, status, http.MethodGet, n.CheckAddr+"/check/forward/"+realm, "", "Authorization", "Bearer "+token)
	}

	first := login()
	parsed, err := verify(publishedKeys(t, n), first, "shop")
	must(t, err)
	if _, err := verify(publishedKeys(t, n), first, "blog"); !errors.Is(err, jwt.ErrTokenInvalidAudience) {
		t.Errorf("as a token of another realm: %v", err)
	}
	check(t, 200, "shop", first)
	check(t, 401, "blog", first)

	// With a signing key of the test's own, a forgery differs from a good token in one thing only.
	own, err := rsa.GenerateKey(rand.Reader, 2048)
	must(t, err)
	n.MustAdmin(http.MethodPost, "/v1/signing-keys", map[string]string{"private_key": pemText("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(own))})
	keys := publishedKeys(t, n)
	second, err := verify(keys, login(), "shop")
	must(t, err)
	kid, _ := second.Header["kid"].(string)
	if !keys[kid].Equal(&own.PublicKey) {
		t.Fatal("the new token is not signed by the new key")
	}
	if _, err := verify(keys, first, "shop"); err != nil {
		t.Errorf("a token from before the rotation: %v", err)
	}

	public, err := x509.MarshalPKIXPublicKey(&own.PublicKey)
	must(t, err)
	expired := *parsed.Claims.(*jwt.MapClaims)
	expired["exp"] = time.Now().Add(-time.Minute).Unix()
	for name, c := range map[string]struct {
		method jwt.SigningMethod
		key    any
		claims jwt.Claims
		status int
	}{
		"signed by the library": {jwt.SigningMethodRS256, own, second.Claims, 200},
		"expired":               {jwt.SigningMethodRS256, own, expired, 401},
		"alg none":              {jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, second.Claims, 401},
		"HS256 by public key":   {jwt.SigningMethodHS256, []byte(pemText("PUBLIC KEY", public)), second.Claims, 401},
		"RS512":                 {jwt.SigningMethodRS512, own, second.Claims, 401},
		"PS256":                 {jwt.SigningMethodPS256, own, second.Claims, 401},
	} {
		t.Run(name, func(t *testing.T) {
			token := jwt.NewWithClaims(c.method, c.claims)
			token.Header["kid"] = kid
			text, err := token.SignedString(c.key)
			must(t, err)
			check(t, c.status, "shop", text)
		})
	}
}

func pemText(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}
