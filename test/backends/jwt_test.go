package backends_test

import (
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authraft/authraft/test/internal/harness"
)

const jwtSecret = "emqxsecret"

var jwtStep = object{
	"mechanism": "jwt", "algorithm": "hmac-based", "secret": jwtSecret,
	"secret_base64_encoded": false, "use_jwks": false, "verify_claims": object{},
}

// hmacToken signs with another library than the product's.
func hmacToken(t *testing.T, secret string, claims jwt.MapClaims) string {
	t.Helper()
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(secret))
	must(t, err)
	return token
}

// wantBearer requires this status, and returns the caller's name and roles as a gateway gets them.
func (r realm) wantBearer(t *testing.T, status int, token string) string {
	t.Helper()
	reply, err := r.node.CheckBearer(r.name, token)
	must(t, err)
	if reply.Status != status {
		t.Fatalf("got %s, want %d", reply, status)
	}
	return reply.Header.Get("X-Auth-User") + " " + reply.Header.Get("X-Auth-Roles")
}

func TestJWT(t *testing.T) {
	t.Parallel()
	n := harness.StartNode(t)
	t.Run("shared secret", func(t *testing.T) { jwtBySecret(t, n) })
	t.Run("in the username", func(t *testing.T) {
		r := newRealm(t, n, builtinStep, jwtStep.with(object{"from": "username"}))
		if got := r.want(t, http.StatusOK, hmacToken(t, jwtSecret, jwt.MapClaims{"sub": "alice"}), ""); got.User != "alice" {
			t.Errorf("let in as %+v", got)
		}
	})
	t.Run("published keys", func(t *testing.T) { jwtByJWKS(t, n) })
	if log := n.Log(); strings.Contains(log, jwtSecret) || strings.Contains(log, "eyJ") {
		t.Error("the log shows the secret or a token")
	}
}

func jwtBySecret(t *testing.T, n *harness.Node) {
	r := newRealm(t, n, builtinStep, jwtStep.with(object{"verify_claims": object{"aud": "shop"}, "roles": []string{"partner"}}))
	r.admin(t, http.MethodPut, "/users/alice", object{"password": insidePassword, "roles": []string{insideRole}})
	token := func(secret string, change object) string {
		claims := object{"sub": "alice", "aud": []string{"shop"}, "roles": []string{"ops"}, "exp": time.Now().Add(time.Hour).Unix()}
		return hmacToken(t, secret, jwt.MapClaims(claims.with(change)))
	}

	good := token(jwtSecret, nil)
	if got := r.wantBearer(t, http.StatusOK, good); got != "alice ops,partner" {
		t.Errorf("let in as %q", got)
	}
	if got := r.want(t, http.StatusOK, "root", good); got.User != "alice" {
		t.Errorf("alice's token, sent as root's password, is let in as %+v", got)
	}
	for _, bad := range []string{
		token("another secret", nil), token(jwtSecret, object{"exp": 1}), token(jwtSecret, object{"aud": "bank"}),
		token(jwtSecret, object{"sub": "a\r\nX-Auth-Roles: root"}), token(jwtSecret, object{"sub": "-"}),
	} {
		r.wantBearer(t, http.StatusUnauthorized, bad)
	}

	r.admin(t, http.MethodPut, "/chain/jwt", jwtStep.with(object{"secret": "the next secret"}))
	r.wantBearer(t, http.StatusUnauthorized, good)
}

func jwtByJWKS(t *testing.T, n *harness.Node) {
	var current atomic.Int32 // the id of the published key; 0 while the issuer is down
	key := func(id int32) ed25519.PrivateKey { return ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%032d", id)) }
	issuer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		id := current.Load()
		if id == 0 {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		public := base64.RawURLEncoding.EncodeToString(key(id).Public().(ed25519.PublicKey))
		fmt.Fprintf(w, `{"keys":[{"kty":"OKP","crv":"Ed25519","kid":"%d","x":%q}]}`, id, public)
	}))
	t.Cleanup(issuer.Close)
	token := func(id int32) string {
		unsigned := jwt.NewWithClaims(jwt.SigningMethodEdDSA, jwt.MapClaims{"sub": "alice"})
		unsigned.Header["kid"] = fmt.Sprint(id)
		signed, err := unsigned.SignedString(key(id))
		must(t, err)
		return signed
	}

	r := newRealm(t, n, object{"mechanism": "jwt", "use_jwks": true, "endpoint": issuer.URL})
	r.wantBearer(t, http.StatusServiceUnavailable, token(1))
	if got := r.stepStatus(t); got != "disconnected" {
		t.Errorf("without keys the step is %s", got)
	}
	for _, id := range []int32{1, 2} {
		current.Store(id)
		harness.Eventually(t, "the published key is used", func() error {
			reply, err := n.CheckBearer(r.name, token(id))
			return reply.OK(err)
		})
	}
	r.wantBearer(t, http.StatusUnauthorized, token(1))
}
