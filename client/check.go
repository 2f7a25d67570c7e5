package client

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"
)

// A Decision is the check port's answer to a gateway.
type Decision struct {
	Allowed bool
	// Status is 200 (allowed), 401 (not signed in), 403 (signed in, but not
	// allowed), 429 (throttled) or 503 (this node cannot decide).
	Status int
	// User and Roles are set if the caller is allowed.
	User  string
	Roles []string
	// Stale marks an answer given without a lease; see [Realm.ServeStaleFor].
	Stale      bool
	RetryAfter time.Duration // 0 unless the node said
}

// Check asks about a name and password as a gateway would. The client's
// address must be a check port. A refusal is a Decision, not an error.
func (c *Client) Check(ctx context.Context, realm, name, password string) (Decision, error) {
	if strings.Contains(name, ":") {
		return Decision{}, errors.New("a user name has no colon")
	}
	req, err := c.build(ctx, request{method: http.MethodGet, path: []string{"check", "forward", realm}})
	if err != nil {
		return Decision{}, err
	}
	req.SetBasicAuth(name, password)
	resp, err := c.send(req)
	if err != nil {
		return Decision{}, err
	}
	defer discard(resp)
	return decision(resp)
}

func decision(resp *http.Response) (Decision, error) {
	d := Decision{Status: resp.StatusCode, Stale: resp.Header.Get("X-Auth-Stale") == "1", RetryAfter: retryAfter(resp)}
	switch resp.StatusCode {
	case http.StatusUnauthorized, http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return d, nil
	case http.StatusForbidden:
		// Without a body it is about the user; with one, about who may ask.
		if resp.ContentLength == 0 {
			return d, nil
		}
	case http.StatusOK:
		// Some other server's 200 must not pass for a yes.
		if d.User = resp.Header.Get("X-Auth-User"); d.User != "" {
			if roles := resp.Header.Get("X-Auth-Roles"); roles != "-" && roles != "" {
				d.Roles = strings.Split(roles, ",")
			}
			d.Allowed = true
			return d, nil
		}
	}
	return Decision{}, undecided(resp)
}

func undecided(resp *http.Response) *Error {
	message := resp.Request.URL.Host + " answered " + resp.Status + ", which is no decision"
	if resp.StatusCode/100 == 4 && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/plain") {
		reason, _ := io.ReadAll(io.LimitReader(resp.Body, 512))
		message += ": " + strings.Join(strings.Fields(string(reason)), " ")
	} else {
		message += "; is that a check port?"
	}
	return &Error{Status: resp.StatusCode, Message: message}
}
