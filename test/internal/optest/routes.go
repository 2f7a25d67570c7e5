package optest

import (
	"crypto/rand"
	"fmt"
	"html"
	"net/http"
	"time"

	"github.com/zitadel/oidc/v3/pkg/op"
)

// A Call is a kind of request.
type Call string

// The calls, named by their paths. A Refresh is not also an Exchange.
const (
	Discover   Call = "/.well-known/openid-configuration"
	Keys       Call = "/keys"
	Authorize  Call = "/authorize"
	Exchange   Call = "/oauth/token"
	Refresh    Call = "/oauth/token refresh"
	Userinfo   Call = "/userinfo"
	Introspect Call = "/oauth/introspect"
	Revoke     Call = "/revoke"
	EndSession Call = "/end_session"
)

// SignInPath is the page that asks for a password. Its form has the fields
// username and password, and is posted to the page's own URL, query included.
const SignInPath = "/sign-in"

const (
	signedOutPath = "/signed-out"
	sessionCookie = "provider_session"
)

const signInPage = `<!doctype html><title>Sign in</title><link rel="icon" href="data:,"><p>%s</p>
<form method="post"><input name="username"><input name="password" type="password"><button>Sign in</button></form>`

func (p *Provider) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", p.op)
	mux.HandleFunc(string(Exchange), p.serveTokens)
	mux.HandleFunc(SignInPath, p.serveSignIn)
	mux.HandleFunc(signedOutPath, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, "<!doctype html><title>Signed out</title>")
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		call := Call(r.URL.Path)
		if call == Exchange && r.PostFormValue("grant_type") == "refresh_token" {
			call = Refresh
		}
		unlock := p.lock()
		p.calls[call]++
		intercept := p.settings.Intercept
		unlock()
		if intercept == nil || !intercept(call, w, r) {
			mux.ServeHTTP(w, r)
		}
	})
}

// serveSignIn asks for a password, unless the browser is signed in already.
func (p *Provider) serveSignIn(w http.ResponseWriter, r *http.Request) {
	defer p.lock()()
	g := p.grants[r.URL.Query().Get("id")]
	if g == nil {
		http.Error(w, "no such sign-in", http.StatusBadRequest)
		return
	}
	var sid, problem string
	if r.Method == http.MethodPost {
		if user := r.PostFormValue("username"); user != "" && r.PostFormValue("password") == Password {
			sid = rand.Text()
			p.sessions[sid] = user
			http.SetCookie(w, &http.Cookie{Name: sessionCookie, Value: sid, HttpOnly: true, SameSite: http.SameSiteLaxMode})
		}
		problem = "Wrong name or password"
	} else if cookie, err := r.Cookie(sessionCookie); err == nil {
		sid = cookie.Value
	}
	if p.sessions[sid] == "" {
		_, _ = fmt.Fprintf(w, signInPage, html.EscapeString(problem))
		return
	}
	g.user, g.sid, g.authTime = p.sessions[sid], sid, time.Now()
	http.Redirect(w, r, op.AuthCallbackURL(p.op)(op.ContextWithIssuer(r.Context(), p.Issuer), g.id), http.StatusSeeOther)
}
