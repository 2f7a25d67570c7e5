package optest

import (
	"maps"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"
)

// A grant is an authorization request, and then what its tokens stand for.
type grant struct {
	id        string
	request   oidc.AuthRequest
	user, sid string // set by the sign-in
	authTime  time.Time
}

func (g *grant) GetID() string                      { return g.id }
func (g *grant) GetACR() string                     { return "" }
func (g *grant) GetAMR() []string                   { return []string{"pwd"} }
func (g *grant) GetAudience() []string              { return []string{ClientID} }
func (g *grant) GetAuthTime() time.Time             { return g.authTime }
func (g *grant) GetClientID() string                { return ClientID }
func (g *grant) GetNonce() string                   { return g.request.Nonce }
func (g *grant) GetRedirectURI() string             { return g.request.RedirectURI }
func (g *grant) GetResponseType() oidc.ResponseType { return g.request.ResponseType }
func (g *grant) GetResponseMode() oidc.ResponseMode { return g.request.ResponseMode }
func (g *grant) GetScopes() []string                { return g.request.Scopes }
func (g *grant) GetState() string                   { return g.request.State }
func (g *grant) GetSubject() string                 { return Subject(g.user) }
func (g *grant) Done() bool                         { return g.user != "" }

func (g *grant) GetCodeChallenge() *oidc.CodeChallenge {
	return &oidc.CodeChallenge{Challenge: g.request.CodeChallenge, Method: g.request.CodeChallengeMethod}
}

// accessClaims are those that Keycloak adds to an access token, and the test's own.
func (g *grant) accessClaims(s Settings) Claims {
	claims := Claims{
		"typ": "Bearer", "azp": ClientID, "sid": g.sid,
		"scope": strings.Join(g.GetScopes(), " "), "preferred_username": g.user,
	}
	maps.Copy(claims, s.Claims)
	return claims
}

// A renewal is a grant at a refresh. It is no op.AuthRequest, so its ID token has no nonce.
type renewal struct {
	op.IDTokenRequest
	grant *grant
}

func (renewal) SetCurrentScopes([]string) {}

func grantOf(request op.TokenRequest) *grant {
	if r, ok := request.(renewal); ok {
		return r.grant
	}
	g, _ := request.(*grant)
	return g
}

type client struct {
	redirects []string
	opaque    bool
}

func (c client) GetID() string                       { return ClientID }
func (c client) RedirectURIs() []string              { return c.redirects }
func (c client) PostLogoutRedirectURIs() []string    { return c.redirects }
func (c client) ApplicationType() op.ApplicationType { return op.ApplicationTypeWeb }
func (c client) AuthMethod() oidc.AuthMethod         { return oidc.AuthMethodBasic }
func (c client) ResponseTypes() []oidc.ResponseType {
	return []oidc.ResponseType{oidc.ResponseTypeCode}
}
func (c client) LoginURL(id string) string            { return SignInPath + "?id=" + id }
func (c client) IDTokenLifetime() time.Duration       { return 5 * time.Minute }
func (c client) DevMode() bool                        { return false }
func (c client) IsScopeAllowed(string) bool           { return true }
func (c client) IDTokenUserinfoClaimsAssertion() bool { return false }
func (c client) ClockSkew() time.Duration             { return 0 }

func (c client) RestrictAdditionalIdTokenScopes() func([]string) []string     { return allScopes } //nolint:revive // the library's name
func (c client) RestrictAdditionalAccessTokenScopes() func([]string) []string { return allScopes }

func allScopes(scopes []string) []string { return scopes }

func (c client) GrantTypes() []oidc.GrantType {
	return []oidc.GrantType{oidc.GrantTypeCode, oidc.GrantTypeRefreshToken}
}

func (c client) AccessTokenType() op.AccessTokenType {
	if c.opaque {
		return op.AccessTokenTypeBearer
	}
	return op.AccessTokenTypeJWT
}
