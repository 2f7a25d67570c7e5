package sso_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

var takesBearers = object{"allow_token_auth": "yes"}

func (f *fleet) rotatedKey(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, takesBearers)
	old, session := bearer(s.provider.Grant("ada").Access), s.signIn("ada")
	s.want("the first key", http.StatusOK, old...)
	s.provider.Rotate()
	s.provider.Retire()
	s.want("a sign-in right after the rotation", http.StatusOK, s.signIn("bo")...)
	s.await("a bearer of the new key", http.StatusOK, bearer(s.provider.Grant("ada").Access)...)
	s.want("a bearer of the retired key", http.StatusUnauthorized, old...)
	s.want("a session from before", http.StatusOK, session...)
}

func (f *fleet) unknownKeyIDs(t *testing.T) {
	const gap = 5 * time.Second // between a node's fetches
	s := f.newSite(t, optest.Settings{}, takesBearers)
	start, good := time.Now(), bearer(s.provider.Grant("ada").Access)
	claims := optest.Claims{"iss": s.provider.Issuer, "aud": optest.ClientID, "sub": "ada", "exp": start.Add(time.Hour).Unix()}
	s.want("the known key id", http.StatusOK, bearer(s.provider.Sign(claims))...)
	for i := range 40 {
		s.want("an unknown key id", http.StatusUnauthorized, bearer(s.provider.Sign(claims, "kid", fmt.Sprint("unknown-", i)))...)
	}
	s.want("a good bearer afterwards", http.StatusOK, good...)
	if got, most := s.provider.Calls(optest.Keys), len(f.Nodes)*int(1+time.Since(start)/gap); got > most {
		t.Errorf("the keys were fetched %d times, want at most %d", got, most)
	}
}

func (f *fleet) clockSkew(t *testing.T) {
	s := f.newSite(t, optest.Settings{Lifetime: time.Minute}, takesBearers)
	for _, skew := range []time.Duration{115 * time.Second, -115 * time.Second} {
		s.provider.Change(func(p *optest.Settings) { p.Skew = skew })
		session := s.signIn("ada")
		s.want(fmt.Sprint("a session at ", skew), http.StatusOK, session...)
		s.want(fmt.Sprint("a bearer at ", skew), http.StatusOK, bearer(s.provider.Grant("bo").Access)...)
		s.wantReply(fmt.Sprint("a logout at ", skew), s.backchannel(s.provider.LogoutToken(optest.Subject("ada"), "", nil)), http.StatusOK, "")
	}
	if got := s.provider.Calls(optest.Refresh); got != 0 {
		t.Errorf("the skew caused %d refreshes", got)
	}
	for skew, text := range map[time.Duration]string{10 * time.Minute: "clocks", -10 * time.Minute: "expired"} {
		s.provider.Change(func(p *optest.Settings) { p.Skew = skew })
		a := s.newAgent()
		a.wantRefused(fmt.Sprint("a sign-in at ", skew), a.authorize("ada"), text)
		s.want(fmt.Sprint("a bearer at ", skew), http.StatusUnauthorized, bearer(s.provider.Grant("bo").Access)...)
	}
}

func (f *fleet) providerDown(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, takesBearers)
	live, jwt := s.signIn("ada"), bearer(s.provider.Grant("ada").Access)
	s.want("a JWT", http.StatusOK, jwt...)
	s.provider.Change(func(p *optest.Settings) { p.Lifetime = time.Second })
	due, expiry := s.signIn("bo"), time.Now().Add(time.Second)
	s.provider.Change(func(p *optest.Settings) { p.Lifetime, p.Opaque = time.Hour, true })
	opaque, halfway := bearer(s.provider.Grant("ada").Access), s.newAgent()
	callback := halfway.authorize("cy")

	s.provider.Down()
	awaitTime(t, expiry.Add(time.Second)) // a node goes by a discovery for a second
	for range f.Nodes {
		s.wantReply("a login", halfway.open(siteOrigin+s.route("login")), http.StatusServiceUnavailable, "the identity provider is unavailable")
	}
	s.wantReply("a callback", halfway.open(callback), http.StatusServiceUnavailable, "the identity provider is unavailable")
	s.want("a live session", http.StatusOK, live...)
	s.want("a session that is due for a refresh", http.StatusOK, due...)
	s.want("a JWT", http.StatusOK, jwt...)
	s.want("an opaque bearer", http.StatusServiceUnavailable, opaque...)

	s.provider.Up()
	s.want("the callback, reloaded", http.StatusOK, halfway.finish(callback)...)
	s.want("an opaque bearer afterwards", http.StatusOK, opaque...)
	s.want("the session that was due", http.StatusOK, due...)
}

func (f *fleet) providerTLS(t *testing.T) {
	certs := harness.NewCerts(t)
	s := f.siteOf(t, optest.StartTLS(t, optest.Settings{}, certs), nil)
	login := siteOrigin + s.route("login")
	s.wantReply("by default", s.newAgent().open(login), http.StatusServiceUnavailable, "certificate")
	s.set(t, object{"ssl": object{"cacertfile": harness.NewCerts(t).CA}})
	s.wantReply("with another CA", s.newAgent().open(login), http.StatusServiceUnavailable, "certificate")
	if got := s.provider.Calls(optest.Discover); got != 0 {
		t.Errorf("%d requests went to a provider that was not verified", got)
	}

	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(certs.CA))
	for _, fields := range []object{{"ssl": object{"cacertfile": certs.CA}}, {"ssl": nil, "ssl_verify": "no"}} {
		s.set(t, fields)
		a := s.newAgent()
		a.client.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}, DisableKeepAlives: true}
		s.want("a sign-in over TLS", http.StatusOK, a.finish(a.authorize("ada"))...)
	}
}
