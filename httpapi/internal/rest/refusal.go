package rest

import (
	"net/http"

	"github.com/authraft/authraft/internal/manage"
)

// Refusal returns the status and the text with which another system's API tells
// of err. Their bodies have no room to say whether a failed write may have been
// applied, so it also sets the header Authraft-Error to the reason.
func (p Port) Refusal(w http.ResponseWriter, err error) (status int, text string) {
	reason := manage.ReasonOf(err)
	w.Header().Set("Authraft-Error", string(reason))
	switch reason {
	case manage.Invalid:
		status = http.StatusBadRequest
	case manage.Unauthenticated:
		status = http.StatusUnauthorized
	case manage.Forbidden, manage.MustReset:
		status = http.StatusForbidden
	case manage.NoSuchUser, manage.NoSuchRole, manage.NoSuchRealm:
		status = http.StatusNotFound
	case manage.Timeout:
		status = http.StatusRequestTimeout
	case manage.UserExists, manage.LastAdministrator, manage.Conflict, manage.VersionChanged:
		status = http.StatusConflict
	case manage.TooLarge:
		status = http.StatusRequestEntityTooLarge
	case manage.Throttled:
		status = http.StatusTooManyRequests
	case manage.Internal:
		p.Log.Error("a request failed", "error", err)
		return http.StatusServiceUnavailable, "internal error; the node's log has the cause"
	default:
		status = http.StatusServiceUnavailable
	}
	if status != http.StatusUnauthorized {
		Challenge(w, status)
	}
	return status, err.Error()
}
