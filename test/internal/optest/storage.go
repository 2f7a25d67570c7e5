package optest

import (
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"
)

// storage is the provider's state as the library asks for it.
type storage struct{ *Provider }

type accessToken struct {
	grant           *grant
	issued, expires time.Time
}

type refreshToken struct {
	grant *grant
	used  bool
}

var errUnknown = errors.New("unknown, used or ended")

func (s storage) Health(context.Context) error { return nil }

func (s storage) GetClientByClientID(_ context.Context, id string) (op.Client, error) {
	if id != ClientID {
		return nil, oidc.ErrInvalidClient()
	}
	defer s.lock()()
	return client{slices.Clone(s.redirects), s.settings.Opaque}, nil
}

func (s storage) AuthorizeClientIDSecret(_ context.Context, id, secret string) error {
	if id != ClientID || secret != ClientSecret {
		return oidc.ErrInvalidClient()
	}
	return nil
}

func (s storage) CreateAuthRequest(_ context.Context, r *oidc.AuthRequest, _ string) (op.AuthRequest, error) {
	if r.CodeChallenge == "" || r.CodeChallengeMethod != oidc.CodeChallengeMethodS256 {
		return nil, oidc.ErrInvalidRequest().WithDescription("PKCE with S256 is required")
	}
	defer s.lock()()
	g := &grant{id: rand.Text(), request: *r}
	s.grants[g.id] = g
	return g, nil
}

func (s storage) AuthRequestByID(_ context.Context, id string) (op.AuthRequest, error) {
	defer s.lock()()
	if s.grants[id] == nil {
		return nil, errUnknown
	}
	g := *s.grants[id]
	return &g, nil
}

func (s storage) AuthRequestByCode(ctx context.Context, code string) (op.AuthRequest, error) {
	return s.AuthRequestByID(ctx, "code "+code)
}

func (s storage) SaveAuthCode(_ context.Context, id, code string) error {
	defer s.lock()()
	s.grants["code "+code] = s.grants[id]
	return nil
}

func (s storage) DeleteAuthRequest(_ context.Context, id string) error {
	defer s.lock()()
	if !s.settings.ReusableCodes {
		maps.DeleteFunc(s.grants, func(_ string, g *grant) bool { return g == nil || g.id == id })
	}
	return nil
}

func (s storage) CreateAccessToken(_ context.Context, r op.TokenRequest) (string, time.Time, error) {
	defer s.lock()()
	// The library rounds expires_in down.
	id, expires := rand.Text(), time.Now().Add(s.settings.lifetime()+500*time.Millisecond)
	s.access[id] = accessToken{grantOf(r), time.Now(), expires}
	return id, expires, nil
}

func (s storage) CreateAccessAndRefreshTokens(ctx context.Context, r op.TokenRequest, _ string) (string, string, time.Time, error) {
	id, expires, err := s.CreateAccessToken(ctx, r)
	defer s.lock()()
	token := "refresh-" + rand.Text()
	s.refresh[token] = &refreshToken{grant: grantOf(r)}
	return id, token, expires, err
}

func (s storage) TokenRequestByRefreshToken(_ context.Context, token string) (op.RefreshTokenRequest, error) {
	defer s.lock()()
	r := s.refresh[token]
	if r != nil && r.used {
		delete(s.sessions, r.grant.sid)
	}
	if r == nil || s.sessions[r.grant.sid] == "" {
		return nil, errUnknown
	}
	r.used = true
	return renewal{r.grant, r.grant}, nil
}

func (s storage) GetRefreshTokenInfo(_ context.Context, _, token string) (subject, id string, err error) {
	defer s.lock()()
	if r := s.refresh[token]; r != nil {
		return r.grant.GetSubject(), token, nil
	}
	return "", "", op.ErrInvalidRefreshToken
}

func (s storage) RevokeToken(_ context.Context, id, _, _ string) *oidc.Error {
	defer s.lock()()
	delete(s.access, id)
	delete(s.refresh, id)
	return nil
}

// TerminateSessionFromRequest ends the session that id_token_hint names, and none without one.
func (s storage) TerminateSessionFromRequest(_ context.Context, r *op.EndSessionRequest) (string, error) {
	defer s.lock()()
	if r.IDTokenHintClaims != nil {
		delete(s.sessions, r.IDTokenHintClaims.SessionID)
	}
	return r.RedirectURI, nil
}

func (s storage) live(id string) (accessToken, error) {
	defer s.lock()()
	token, ok := s.access[id]
	if !ok || time.Now().After(token.expires) || s.sessions[token.grant.sid] == "" {
		return token, errUnknown
	}
	return token, nil
}

func (s storage) SetUserinfoFromToken(_ context.Context, info *oidc.UserInfo, id, _, _ string) error {
	token, err := s.live(id)
	if err == nil {
		g := token.grant
		info.Subject, info.PreferredUsername, info.Email = g.GetSubject(), g.user, g.user+"@example.com"
	}
	return err
}

func (s storage) SetIntrospectionFromToken(_ context.Context, r *oidc.IntrospectionResponse, id, _, _ string) error {
	token, err := s.live(id)
	if err != nil {
		return err
	}
	settings := s.current()
	r.Claims = Claims{
		"iss": s.Issuer, "sub": token.grant.GetSubject(), "aud": ClientID, "client_id": ClientID, "token_type": "Bearer",
		"iat": token.issued.Add(settings.Skew).Unix(), "exp": token.expires.Add(settings.Skew).Unix(),
	}
	maps.Copy(r.Claims, token.grant.accessClaims(settings))
	return nil
}

// SetUserinfoFromRequest gives an ID token its claims.
func (s storage) SetUserinfoFromRequest(_ context.Context, info *oidc.UserInfo, r op.IDTokenRequest, _ []string) error {
	g := grantOf(r)
	info.Subject, info.PreferredUsername, info.Claims = g.GetSubject(), g.user, Claims{"sid": g.sid}
	return nil
}

func (s storage) GetPrivateClaimsFromRequest(_ context.Context, r op.TokenRequest, _ []string) (Claims, error) {
	return grantOf(r).accessClaims(s.current()), nil
}

// The library requires the rest, and prefers the methods above or has no use for them here.

func (storage) SetUserinfoFromScopes(context.Context, *oidc.UserInfo, string, string, []string) error {
	return nil
}

func (storage) TerminateSession(context.Context, string, string) error { return errors.ErrUnsupported }

func (storage) GetPrivateClaimsFromScopes(context.Context, string, string, []string) (Claims, error) {
	return nil, errors.ErrUnsupported
}

func (storage) GetKeyByIDAndClientID(context.Context, string, string) (*jose.JSONWebKey, error) {
	return nil, errors.ErrUnsupported
}

func (storage) ValidateJWTProfileScopes(context.Context, string, []string) ([]string, error) {
	return nil, errors.ErrUnsupported
}
