package gateway

import (
	"strconv"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/authraft/authraft/authcheck"
)

// none fills an identity header that has no value, since several gateways keep
// the client's own copy of a header that is absent or empty.
const none = "-"

var userHeader, rolesHeader = []byte("X-Auth-User"), []byte("X-Auth-Roles")

// Reply writes the answer to a check. It has no body, which nginx would not
// read and so could not reuse the connection. buf is scratch space.
func (d Dialect) Reply(h *fasthttp.ResponseHeader, realm string, decision *authcheck.Decision, buf []byte) {
	status := d.status(decision.Verdict)
	h.SetStatusCode(status)
	switch status {
	case fasthttp.StatusOK:
		h.SetCanonical(userHeader, decision.AppendName(buf[:0]))
		h.SetCanonical(rolesHeader, appendRoles(buf[:0], decision.Roles()))
	case fasthttp.StatusUnauthorized:
		h.AddBytesV("WWW-Authenticate", appendChallenge(buf[:0], realm))
	}
	if decision.RetryAfter > 0 {
		h.AddBytesV("Retry-After", strconv.AppendInt(buf[:0], int64(decision.RetryAfter/time.Second), 10))
	}
	if decision.Stale {
		h.Add("X-Auth-Stale", "1")
	}
}

func (d Dialect) status(v authcheck.Verdict) int {
	switch v {
	case authcheck.Allow:
		return fasthttp.StatusOK
	case authcheck.MustReset:
		return fasthttp.StatusForbidden
	case authcheck.Unavailable, authcheck.Busy:
		return fasthttp.StatusServiceUnavailable
	case authcheck.Throttled:
		if d != Nginx { // which would turn a 429 into a 500
			return fasthttp.StatusTooManyRequests
		}
	case authcheck.Deny:
	}
	return fasthttp.StatusUnauthorized
}

func appendRoles(dst []byte, roles []string) []byte {
	if len(roles) == 0 {
		return append(dst, none...)
	}
	for _, role := range roles {
		dst = append(append(dst, role...), ',')
	}
	return dst[:len(dst)-1]
}

// appendChallenge names a realm that the client may have chosen. All that is
// not plain in a quoted string is percent-encoded, and the length is bounded.
func appendChallenge(dst []byte, realm string) []byte {
	const digits, longest = "0123456789ABCDEF", 256
	dst = append(dst, `Basic realm="`...)
	for _, b := range []byte(realm[:min(len(realm), longest)]) {
		if b < ' ' || b > '~' || b == '"' || b == '\\' || b == '%' {
			dst = append(dst, '%', digits[b>>4], digits[b&15])
		} else {
			dst = append(dst, b)
		}
	}
	return append(dst, `", charset="UTF-8"`...)
}
