package authcheck

import (
	"encoding/json"
	"time"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/backend"
)

// A StepResult is what one step of a chain made of a caller.
type StepResult struct {
	Step *fsm.Step
	// Result is "allow", "deny", "ignore", "continue", "failed", or else the
	// verdict with which the step put the caller off, such as "throttled".
	Result string
}

// Details are what a chain has found besides the caller.
type Details struct {
	// Trace lists the steps that had a say, in order. It tells whether a user
	// exists, so it is for operators alone.
	Trace []StepResult
	// By is the step that decided; nil if none did.
	By *fsm.Step

	// ExpiresAt is when an outside step's word ends; zero if it does not say.
	ExpiresAt time.Time
	// ACL and ClientAttrs are an outside step's, for a broker.
	ACL         json.RawMessage
	ClientAttrs map[string]string

	// AuthData is the server's message of an exchange, with Continue or Allow.
	AuthData []byte
	// AuthState goes with Continue. Any node takes it back, for 30 seconds.
	AuthState string

	// Location goes with Redirect.
	Location string
	// Challenge may go with Deny, and is then the whole of WWW-Authenticate.
	Challenge string

	headers []backend.Header
	bearer  bool    // the caller showed a token of another issuer
	inName  bool    // the step that allowed found its token in the name
	caller  *Caller // as an outside step knows it, whatever a plugin makes of that
}

// Details returns what the chain has found, which must not be changed. It is
// zero where the realm's own users are the whole chain.
func (d *Decision) Details() Details {
	if d.details == nil {
		return Details{}
	}
	return *d.details
}

// Headers returns what an Allow tells the application in a realm with single
// sign-on, whoever the caller is. They hold the caller's tokens, or "-" for none.
func (d *Decision) Headers() []backend.Header {
	if d.details == nil {
		return nil
	}
	return d.details.headers
}

// Outside reports whether the caller is known on the word of a backend. It then
// has no record here, whatever its name.
func (d *Decision) Outside() bool {
	return d.vouched != nil && d.details != nil && d.details.caller != nil
}
