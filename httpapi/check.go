package httpapi

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/authraft/authraft/httpapi/internal/gateway"
	"github.com/authraft/authraft/internal/metrics"
)

// checkBuffers hold a realm's name and a header's value while a check runs.
var checkBuffers = sync.Pool{New: func() any { return new(checkBuffer) }}

type checkBuffer struct {
	realm  [256]byte
	header [2048]byte
}

func (s *CheckServer) handle(ctx *fasthttp.RequestCtx) {
	// The path as it was sent: a normalised one would split "team%2Fci".
	path := ctx.URI().PathOriginal()
	switch {
	case bytes.HasPrefix(path, []byte(gateway.Prefix)):
		if peer := checkPeer(ctx); !s.trusts(peer) {
			s.refuseUntrusted(ctx, peer)
			return
		}
		s.check(ctx, path)
	case string(path) == "/healthz":
		checkText(ctx, fasthttp.StatusOK, "ok")
	case string(path) != "/readyz":
		s.reject(ctx, gateway.ErrNoRoute)
	case s.config.Ready():
		checkText(ctx, fasthttp.StatusOK, "ok")
	default:
		checkText(ctx, fasthttp.StatusServiceUnavailable, "not ready: this node holds no lease, or is stopping")
	}
}

func (s *CheckServer) check(ctx *fasthttp.RequestCtx, path []byte) {
	start := time.Since(s.started) // reads one clock, where time.Now reads two
	buf := checkBuffers.Get().(*checkBuffer)
	defer checkBuffers.Put(buf)
	dialect, req, err := gateway.Read(path, &ctx.Request.Header, buf.realm[:0])
	if err != nil {
		s.reject(ctx, err)
		return
	}
	decision := s.config.Checker.Check(req)
	dialect.Reply(&ctx.Response.Header, req.Realm, &decision, buf.header[:0])
	s.config.Metrics.Check(&decision, time.Since(s.started)-start)
}

func checkPeer(ctx *fasthttp.RequestCtx) netip.Addr {
	tcp, _ := ctx.RemoteAddr().(*net.TCPAddr)
	if tcp == nil {
		return netip.Addr{}
	}
	addr, _ := netip.AddrFromSlice(tcp.IP)
	return addr.Unmap()
}

func (s *CheckServer) trusts(peer netip.Addr) bool {
	return slices.ContainsFunc(s.config.Trusted, func(p netip.Prefix) bool { return p.Contains(peer) })
}

func (s *CheckServer) refuseUntrusted(ctx *fasthttp.RequestCtx, peer netip.Addr) {
	s.config.Metrics.Reject(metrics.Untrusted)
	// Logged too, since nginx shows nobody the body.
	if s.untrustedLog.due() {
		s.config.Log.Warn("refused a check from an address that is not in --trusted-gateways", "peer", peer)
	}
	checkText(ctx, fasthttp.StatusForbidden, peer.String()+" is not a trusted gateway: add it to --trusted-gateways")
}

func (s *CheckServer) reject(ctx *fasthttp.RequestCtx, err error) {
	status, reason := fasthttp.StatusBadRequest, metrics.Malformed
	if errors.Is(err, gateway.ErrNoRoute) {
		status, reason = fasthttp.StatusNotFound, metrics.NoRoute
	}
	s.config.Metrics.Reject(reason)
	checkText(ctx, status, err.Error())
}

// rejectUnread answers a request that could not be read. The error may quote
// credentials, so it goes nowhere.
func (s *CheckServer) rejectUnread(ctx *fasthttp.RequestCtx, err error) {
	s.config.Metrics.Reject(metrics.Malformed)
	if _, ok := errors.AsType[*fasthttp.ErrSmallBuffer](err); ok {
		checkText(ctx, fasthttp.StatusRequestHeaderFieldsTooLarge, "the request's headers are over 32 KiB")
	} else if errors.Is(err, fasthttp.ErrBodyTooLarge) {
		checkText(ctx, fasthttp.StatusRequestEntityTooLarge, "the request's body is over 64 KiB, and a check needs none")
	} else if netErr, ok := errors.AsType[net.Error](err); ok && netErr.Timeout() {
		checkText(ctx, fasthttp.StatusRequestTimeout, "the request took too long to arrive; if a gateway sent it, "+
			"clear its Content-Length")
	} else {
		checkText(ctx, fasthttp.StatusBadRequest, "the request is not valid HTTP/1")
	}
}

func checkText(ctx *fasthttp.RequestCtx, status int, text string) {
	ctx.SetStatusCode(status)
	ctx.SetContentType("text/plain; charset=utf-8")
	ctx.SetBodyString(text + "\n")
}
