//go:build !race

// The race detector makes sync.Pool drop what it is given.

package httpapi

import (
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/statetest"
)

func newCheckCall(path string) *fasthttp.RequestCtx {
	var req fasthttp.Request
	req.SetRequestURI(path)
	req.Header.Set("X-Real-IP", "192.0.2.1")
	req.Header.Set("X-Forwarded-For", "192.0.2.1, 2001:db8::1")
	req.Header.Set("X-Original-URL", "https://Example.com:8443/")
	ctx := new(fasthttp.RequestCtx)
	ctx.Init(&req, &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}, nil)
	return ctx
}

func (r *checkRig) allow(ctx *fasthttp.RequestCtx, authorization []byte) {
	ctx.Request.Header.SetBytesV("Authorization", authorization)
	ctx.Response.Reset()
	if r.server.handle(ctx); ctx.Response.StatusCode() != fasthttp.StatusOK {
		r.t.Fatalf("got %d", ctx.Response.StatusCode())
	}
}

func TestARepeatCheckAllocatesNothing(t *testing.T) {
	r := newCheckRig(t, "127.0.0.0/8")
	name, password := strings.Repeat("n", 200), strings.Repeat("p", 1000)
	u := statetest.User(name, password)
	u.Roles, u.ExpiresAt = []string{"dev", "ops"}, time.Now().Add(time.Hour).Unix()
	r.Apply(fsm.PutUser{Realm: "example.com", User: u})
	r.Apply(fsm.SetRealm{Name: "example.com", ByHost: new(true)})
	authorization := []byte(statetest.Basic(name, password))
	for _, path := range []string{"/check/nginx/@host", "/check/forward/example%2Ecom", "/check/envoy/example.com/a?b"} {
		ctx := newCheckCall(path)
		if n := testing.AllocsPerRun(1000, func() { r.allow(ctx, authorization) }); n != 0 {
			t.Errorf("%s: %v allocations", path, n)
		}
	}
}

// BenchmarkRepeatCheck measures the handler, with metrics and without sockets.
func BenchmarkRepeatCheck(b *testing.B) {
	for _, users := range []int{1000, 100_000, 1_000_000} {
		b.Run("users="+strconv.Itoa(users), func(b *testing.B) {
			r, ctx := newCheckRig(b, "127.0.0.0/8"), newCheckCall("/check/nginx/web")
			r.Fill("web", users)
			// In a random order but side by side, so that only the handler misses the CPU's cache.
			var packed []byte
			ends := []int{0}
			for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(users) {
				name := "user" + strconv.Itoa(i)
				packed = append(packed, statetest.Basic(name, name)...)
				r.allow(ctx, packed[ends[len(ends)-1]:])
				ends = append(ends, len(packed))
			}
			b.ReportAllocs()
			for i := 0; b.Loop(); i = (i + 1) % users {
				r.allow(ctx, packed[ends[i]:ends[i+1]])
			}
		})
	}
}
