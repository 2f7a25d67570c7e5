package authcheck

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"net/netip"
	"strings"
	"time"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/token"
)

// Errors of [Checker.IssueToken]. Any other means that this node cannot issue
// a token at present.
var (
	ErrNoLogin      = errors.New("only a user's password can be exchanged for a token")
	ErrNoSigningKey = errors.New("the cluster has no key to sign tokens with")
)

// IssueToken returns a token for the caller whom [Checker.Identify] has found,
// and how long it lasts. It names the credential that was verified, so it is
// worth nothing if that has changed since. A token does not buy another, which
// would outlive its logout.
func (c *Checker) IssueToken(ctx context.Context, d *Decision) (text string, lifetime time.Duration, err error) {
	if d.Verdict != Allow && d.Verdict != MustReset || !d.Known() || d.Key != nil || d.ByToken() {
		return "", 0, ErrNoLogin
	}
	settings := d.Realm.SharedSettings()
	if fsm.IsReserved(d.Realm.Name()) {
		settings = &fsm.Settings{TokenLifetime: settings.TokenLifetime}
	}
	issuer, err := issuers.find(cmp.Or(settings.Plugins.TokenIssuer, builtinName))
	if err != nil {
		return "", 0, err
	}
	lifetime = settings.Lifetime()
	claims := publicClaims(token.NewClaims(d.Realm.Name(), cmp.Or(d.User, &fsm.User{Name: d.Name()}), time.Now(), lifetime))
	if d.User == nil {
		claims.Credential = ""
	}
	err = issuer.run(ctx, func(ctx context.Context) (err error) {
		text, err = issuer.impl.Issue(ctx, c.newCall(claims.Realm, netip.Addr{}), claims)
		if err == nil && !fitsHeader(text) {
			return errors.New("its token cannot be sent as a Bearer value")
		}
		return err
	})
	for _, plain := range []error{ErrNoLogin, ErrNoSigningKey, errBusy, errNoLease} {
		if errors.Is(err, plain) {
			return "", 0, plain
		}
	}
	if err != nil {
		return "", 0, err
	}
	return text, lifetime, nil
}

func fitsHeader(text string) bool {
	return text != "" && len(text) <= token.MaxBytes && !token.IsAPIKey(text) &&
		!strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}

func publicClaims(c token.Claims) Claims {
	return Claims{
		Realm: c.Realm, Subject: c.User, ID: c.ID, Credential: hex.EncodeToString(c.Credential[:]),
		IssuedAt: time.Unix(c.IssuedAt, 0), ExpiresAt: time.Unix(c.ExpiresAt, 0),
	}
}

// private turns a malformed credential into the zero one, which is no user's.
func (c *Claims) private(signingKey string) token.Claims {
	claims := token.Claims{
		Realm: c.Realm, User: c.Subject, ID: c.ID, IssuedAt: c.IssuedAt.Unix(), ExpiresAt: c.ExpiresAt.Unix(), SigningKey: signingKey,
	}
	if credential, err := hex.DecodeString(c.Credential); err == nil && len(credential) == len(claims.Credential) {
		claims.Credential = token.Credential(credential)
	}
	return claims
}
