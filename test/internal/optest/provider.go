// Package optest runs an OpenID provider on loopback. The protocol is that of
// zitadel/oidc, which shares no code with the product's client but go-jose. This
// package gives it storage and a sign-in page, and lets a test make it misbehave.
package optest

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/authraft/authraft/test/internal/harness"
)

// The one client, and the password of every user.
const (
	ClientID     = "gateway"
	ClientSecret = "the-gateway's client+secret&1"
	Password     = "at the provider 1"
)

// Claims are those of a token.
type Claims = map[string]any

// Settings say how a provider behaves. The zero value is a good provider.
type Settings struct {
	Opaque   bool          // access tokens are no JWTs
	Lifetime time.Duration // of an access token; an hour if zero
	Skew     time.Duration // how far its clock is ahead, in the claims that it states
	Padding  int           // bytes added to the claims of each ID token and JWT access token
	// ReusableCodes lets a code be exchanged again, so that only the client can refuse a replay.
	ReusableCodes bool
	// Claims join those of each access token and of its introspection: realm_access, say.
	Claims Claims
	// EditID and EditAccess change a JWT before the token endpoint signs it.
	EditID, EditAccess func(Claims)
	// Intercept sees each request first, and returns true if it has answered. It may block.
	Intercept func(Call, http.ResponseWriter, *http.Request) bool
}

// A Provider knows any user name, whose subject is [Subject] of it. It requires
// PKCE. It issues refresh tokens for the scope offline_access; each works once,
// and a second use ends the user's session, as with strict providers.
type Provider struct {
	Issuer, Discovery string

	t       harness.TB
	addr    string
	tls     *tls.Config
	op      *op.Provider
	handler http.Handler

	mu        sync.Mutex // guards the rest, and the grants
	server    *http.Server
	settings  Settings
	calls     map[Call]int
	keys      []*key // the last one signs
	redirects []string
	grants    map[string]*grant // by id, and by code
	sessions  map[string]string // sid to user
	access    map[string]accessToken
	refresh   map[string]*refreshToken
	issued    []string
}

// Subject returns the sub claim of a user.
func Subject(user string) string { return "id-of-" + user }

// Start starts a provider that speaks plain HTTP.
func Start(t harness.TB, s Settings) *Provider {
	t.Helper()
	return start(t, s, "http", nil)
}

// StartTLS starts a provider that speaks HTTPS.
func StartTLS(t harness.TB, s Settings, certs harness.Certs) *Provider {
	t.Helper()
	cert, err := tls.X509KeyPair([]byte(certs.Cert), []byte(certs.Key))
	must(t, err)
	return start(t, s, "https", &tls.Config{Certificates: []tls.Certificate{cert}, MinVersion: tls.VersionTLS12})
}

func start(t harness.TB, s Settings, scheme string, config *tls.Config) *Provider {
	t.Helper()
	p := &Provider{
		t: t, addr: harness.FreeAddr(t), tls: config, settings: s, calls: map[Call]int{},
		grants: map[string]*grant{}, sessions: map[string]string{},
		access: map[string]accessToken{}, refresh: map[string]*refreshToken{},
	}
	p.Issuer = scheme + "://" + p.addr
	p.Discovery = p.Issuer + "/.well-known/openid-configuration"
	p.addKey(firstKey)
	abilities := &op.Config{
		DefaultLogoutRedirectURI: p.Issuer + signedOutPath,
		CodeMethodS256:           true, AuthMethodPost: true, GrantTypeRefreshToken: true,
		BackChannelLogoutSupported: true, BackChannelLogoutSessionSupported: true,
	}
	rand.Read(abilities.CryptoKey[:])
	var err error
	// The storage judges expiry, as the library knows nothing of the skew.
	ignoreExpiry := func(v *op.AccessTokenVerifier) { v.Offset = -24 * time.Hour }
	p.op, err = op.NewProvider(abilities, storage{Provider: p}, op.StaticIssuer(p.Issuer),
		op.WithAllowInsecure(), op.WithAccessTokenVerifierOpts(ignoreExpiry))
	must(t, err)
	p.handler = p.routes()
	p.Up()
	t.Cleanup(p.Down)
	return p
}

// Up has the provider listen, with all that it knew before [Provider.Down].
func (p *Provider) Up() {
	p.t.Helper()
	listener, err := net.Listen("tcp", p.addr)
	must(p.t, err)
	if p.tls != nil {
		listener = tls.NewListener(listener, p.tls)
	}
	server := &http.Server{Handler: p.handler, ReadHeaderTimeout: harness.Patience}
	go func() { _ = server.Serve(listener) }() // until Down
	defer p.lock()()
	p.server = server
}

// Down closes the provider's port and its connections.
func (p *Provider) Down() {
	unlock := p.lock()
	server := p.server
	unlock()
	_ = server.Close()
}

// Change changes the settings, for requests from now on.
func (p *Provider) Change(change func(*Settings)) {
	defer p.lock()()
	change(&p.settings)
}

// Register allows the client these exact URLs, after a sign-in or a logout.
func (p *Provider) Register(urls ...string) {
	defer p.lock()()
	p.redirects = append(p.redirects, urls...)
}

// Calls returns how many requests of a kind have arrived, whatever their answers.
func (p *Provider) Calls(c Call) int {
	defer p.lock()()
	return p.calls[c]
}

// Issued returns every token that the token endpoint has given out, oldest first.
func (p *Provider) Issued() []string {
	defer p.lock()()
	return append([]string(nil), p.issued...)
}

// Sessions returns the sids under which a user is signed in at the provider.
func (p *Provider) Sessions(user string) (sids []string) {
	defer p.lock()()
	for sid, name := range p.sessions {
		if name == user {
			sids = append(sids, sid)
		}
	}
	return sids
}

// EndSessions ends a user's sessions at the provider, and so their tokens. It tells nobody.
func (p *Provider) EndSessions(user string) {
	defer p.lock()()
	for sid, name := range p.sessions {
		if name == user {
			delete(p.sessions, sid)
		}
	}
}

func (p *Provider) current() Settings {
	defer p.lock()()
	return p.settings
}

func (s Settings) lifetime() time.Duration { return cmp.Or(s.Lifetime, time.Hour) }

func (p *Provider) lock() (unlock func()) {
	p.mu.Lock()
	return p.mu.Unlock
}

func must(t harness.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}
