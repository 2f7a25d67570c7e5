package session_test

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/session"
)

// attributes returns cookies as Set-Cookie has them, without their values.
func attributes(cookies []*http.Cookie) (list []string) {
	for _, c := range cookies {
		c.Value = ""
		list = append(list, c.String())
	}
	return list
}

func (r *rig) cookiesFor(b session.Browser) []*http.Cookie {
	_, cookies, err := r.open().Create(context.Background(), b, fsm.Session{Subject: "ann", ExpiresAt: r.in(time.Hour), Data: r.data})
	return must(cookies, err)
}

func TestCookiesHaveTheirAttributes(t *testing.T) {
	r := newRig("cluster")
	same(t, "on http", []string{"authraft_4b5e57f6=; Path=/; HttpOnly; SameSite=Lax"}, attributes(r.cookiesFor(session.Browser{})))
	same(t, "on https", true, r.cookiesFor(session.Browser{HTTPS: true})[0].Secure)
	r.cfg.Cookie = session.CookieOptions{Name: "s", Path: "/a", Domain: "example.com", SameSite: http.SameSiteStrictMode, Secure: true, Persistent: true}
	same(t, "with options", []string{"s=; Path=/a; Domain=example.com; Max-Age=2592000; HttpOnly; Secure; SameSite=Strict"},
		attributes(r.cookiesFor(session.Browser{})))
}

func TestChunksFitAndLeftoversAreDeleted(t *testing.T) {
	r := newRig("chunked cookies")
	r.cfg.Cookie = session.CookieOptions{Name: "s", MaxSize: 2000}
	writes, cookies := r.node.writes(), r.cookiesFor(session.Browser{})
	same(t, "chunks", 3, len(cookies))
	same(t, "writes", writes, r.node.writes())
	for _, c := range cookies {
		same(t, c.Name+" fits", true, len(c.Name+"="+c.Value) <= 2000)
	}
	header := cookieHeader(cookies)
	same(t, "with all, and without the last", []bool{true, false}, r.live(header, cookieHeader(cookies[:2])))

	const kept, deleted = "=; Path=/; HttpOnly; SameSite=Lax", "=; Path=/; Max-Age=0; HttpOnly; SameSite=Lax"
	same(t, "logout", []string{"s" + deleted, "s_2" + deleted, "s_3" + deleted}, attributes(r.open().ClearCookies(session.Browser{Cookies: header})))
	r.data = nil
	same(t, "a smaller session", []string{"s" + kept, "s_2" + deleted, "s_3" + deleted}, attributes(r.cookiesFor(session.Browser{Cookies: header})))
}

func TestAStaleCookieOfTheSameNameHidesNoSession(t *testing.T) {
	eachStorage(t, func(t *testing.T, r *rig) {
		_, header := r.signIn("ann", "")
		stale := r.CookieName() + "=" + strings.Repeat("A", 43) + "; "
		same(t, "behind one, and behind too many", []bool{true, false}, r.live(stale+header, strings.Repeat(stale, 3)+header))
	})
}

func TestWhatIsSealedOpensOnlyForItsPurposeAndStep(t *testing.T) {
	r := newRig("cluster")
	sealed := r.Seal("flow", []byte("verifier"))
	plain, _ := r.open().Open("flow", sealed)
	same(t, "on another node", "verifier", string(plain))
	_, purpose := r.Open("other", sealed)
	_, cut := r.Open("flow", sealed[:8])
	r.cfg.Realm = "mail"
	_, realm := r.open().Open("flow", sealed)
	same(t, "opened", []bool{false, false, false}, []bool{purpose, cut, realm})
}

func FuzzLoad(f *testing.F) {
	r := newRig("chunked cookies")
	s, header := r.signIn("ann", "")
	name := r.CookieName()
	for _, seed := range []string{header, header[:len(header)-1], name + "=9.", name + "=1", name + "=" + strings.Repeat("A", 43), ";=;"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, header string) {
		// Each fuzzing process has a session of its own, so only what it holds is compared.
		if got := must(r.Load(t.Context(), header)); got != nil {
			got.ID = s.ID
			same(t, "the only session that was sealed", s.Session, got.Session)
		}
	})
}

func BenchmarkLoad(b *testing.B) {
	for _, storage := range []string{"cluster", "chunked cookies"} {
		b.Run(storage, func(b *testing.B) {
			r := newRig(storage)
			_, header := r.signIn("ann", "")
			for b.Loop() {
				if must(r.Load(b.Context(), header)) == nil {
					b.Fatal("no session")
				}
			}
		})
	}
}
