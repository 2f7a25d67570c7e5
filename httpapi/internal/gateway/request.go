package gateway

import (
	"bytes"
	"errors"
	"net/netip"
	"unsafe"

	"github.com/valyala/fasthttp"

	"github.com/authraft/authraft/authcheck"
)

// byHost stands for the realm that is named as the original host.
const byHost = "@host"

var (
	errOriginalURL   = errors.New("@host needs one X-Original-URL header, such as https://example.com/path")
	errForwardedHost = errors.New("@host needs one X-Forwarded-Host header")
	errHost          = errors.New("@host needs a Host header")
)

// Read returns the check that a request asks for, and allocates nothing if buf
// has room for the realm's name. The result is valid as long as buf and h are
// unchanged. An error never quotes the request.
func Read(path []byte, h *fasthttp.RequestHeader, buf []byte) (Dialect, authcheck.Request, error) {
	var req authcheck.Request
	dialect, encoded, err := route(path)
	if err != nil {
		return 0, req, err
	}
	realm, err := appendUnescaped(buf[:0], encoded)
	if err != nil {
		return 0, req, err
	}
	if req.ByHost = string(realm) == byHost; req.ByHost {
		host, missing := dialect.host(h)
		if host = withoutPort(host); len(host) == 0 {
			return 0, req, missing
		}
		realm = appendLower(buf[:0], host)
	}
	req.Realm, req.Authorization, req.Source = view(realm), only(h, "Authorization"), dialect.source(h)
	return dialect, req, nil
}

// host returns the original host, and the error to give if that is empty.
func (d Dialect) host(h *fasthttp.RequestHeader) ([]byte, error) {
	switch d {
	case Nginx:
		return authority(only(h, "X-Original-Url")), errOriginalURL
	case Forward:
		return only(h, "X-Forwarded-Host"), errForwardedHost
	}
	return h.Host(), errHost
}

// source returns the last address in the dialect's header, the one that the
// gateway added; or the zero address.
func (d Dialect) source(h *fasthttp.RequestHeader) netip.Addr {
	name := "X-Forwarded-For"
	if d == Nginx {
		name = "X-Real-Ip"
	}
	values := all(h, name)
	if len(values) == 0 {
		return netip.Addr{}
	}
	list := values[len(values)-1]
	return address(bytes.TrimSpace(list[bytes.LastIndexByte(list, ',')+1:]))
}

// only returns a header's value, unless it is repeated: the gateway or its
// backend might then believe the other one.
func only(h *fasthttp.RequestHeader, name string) []byte {
	if values := all(h, name); len(values) == 1 {
		return values[0]
	}
	return nil
}

// all returns a header's values. Names were normalised when h was parsed, and
// name is in that form, so it need not be normalised again on every check.
func all(h *fasthttp.RequestHeader, name string) [][]byte {
	h.DisableNormalizing()
	defer h.EnableNormalizing()
	return h.PeekAll(name)
}

// address parses an IP address, with or without a port.
func address(text []byte) netip.Addr {
	if bytes.HasPrefix(text, []byte("[")) || bytes.Count(text, []byte(":")) == 1 {
		text = bytes.Trim(withoutPort(text), "[]")
	}
	text, _, _ = cut(text, '%')
	if len(text) == 0 || string(text) == "unix" { // nginx's "unix:"; an error would allocate
		return netip.Addr{}
	}
	addr, _ := netip.ParseAddr(view(text))
	return addr.Unmap()
}

// authority returns the host and port of an absolute URL, or nothing.
func authority(url []byte) []byte {
	scheme, rest, _ := cut(url, '/')
	rest, ok := bytes.CutPrefix(rest, []byte("/"))
	if !ok || !bytes.HasSuffix(scheme, []byte(":")) {
		return nil
	}
	if end := bytes.IndexAny(rest, "/?#"); end >= 0 {
		return rest[:end]
	}
	return rest
}

// withoutPort cuts off a final colon and digits. Anything odder stays, and so
// names no realm.
func withoutPort(host []byte) []byte {
	if bare, ok := bytes.CutSuffix(bytes.TrimRight(host, "0123456789"), []byte(":")); ok {
		return bare
	}
	return host
}

func appendLower(dst, text []byte) []byte {
	for _, b := range text {
		if 'A' <= b && b <= 'Z' {
			b += 'a' - 'A'
		}
		dst = append(dst, b)
	}
	return dst
}

// view returns b as a string without copying it.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
