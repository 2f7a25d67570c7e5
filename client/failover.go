package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/authraft/authraft/internal/wire"
)

// The defaults of Config.FailoverAfter.
const (
	checkPatience = 2 * time.Second
	callPatience  = 15 * time.Second
)

func (r request) reads() bool { return r.readOnly || r.method == http.MethodGet }

// repeatable reports whether r may be sent again after it may have been applied.
func (r request) repeatable() bool { return r.reads() || r.header.Get(wire.IdempotencyKey) != "" }

// aboutOneNode reports whether r would mean something else to another node.
func (r request) aboutOneNode() bool {
	return slices.Equal(r.path, []string{"v1", "cluster", "leave"}) || slices.Equal(r.path, []string{"v1", "cluster", "join"})
}

// withKey leaves a client of one node alone, as a key can cost the node a hash.
func (c *Client) withKey(r request) request {
	if r.keyed && len(c.nodes) > 1 && !r.repeatable() {
		h := http.Header{wire.IdempotencyKey: {rand.Text()}}
		maps.Copy(h, r.header)
		r.header = h
	}
	return r
}

// send returns the reply of the first node that can deal with r, whatever its status.
func (c *Client) send(ctx context.Context, r request) (*http.Response, error) {
	if r.aboutOneNode() && len(c.nodes) > 1 {
		return nil, &Error{Code: CodeInvalid, Message: "joining or leaving is about one node, so give only its address"}
	}
	r = c.withKey(r)
	var failed failures
	first := int(c.preferred.Load())
	for i := range c.nodes {
		node := (first + i) % len(c.nodes)
		a := c.try(ctx, c.nodes[node], r, c.patience(r, i))
		if !a.troubled() {
			return failed.settle(a)
		}
		// A caller that gives up says nothing of the node; one whose time runs out does.
		if !errors.Is(ctx.Err(), context.Canceled) {
			c.preferred.CompareAndSwap(int64(node), int64((node+1)%len(c.nodes)))
		}
		failed.add(a, r)
		if ctx.Err() != nil || failed.doubt != nil && !r.repeatable() || a.upload.used() {
			break
		}
	}
	return failed.result()
}

// patience returns how long the node of this attempt may stay silent; 0 is no limit.
func (c *Client) patience(r request, attempt int) time.Duration {
	switch {
	case attempt == len(c.nodes)-1 || !r.repeatable():
		return 0
	case r.check:
		return cmp.Or(c.failoverAfter, checkPatience)
	}
	return cmp.Or(c.failoverAfter, callPatience)
}

// failures are the attempts of one call that came to nothing.
type failures struct {
	doubt   *attempt // the first that may have applied a write
	answer  *attempt // the last that got a reply
	silence []error
}

func (f *failures) add(a *attempt, r request) {
	harmless := r.reads() || !a.connected.Load()
	if a.err != nil {
		f.silence = append(f.silence, a.err)
	} else {
		f.answer = a
		body, _ := io.ReadAll(io.LimitReader(a.resp.Body, 64<<10))
		_ = a.resp.Body.Close()
		a.resp.Body = io.NopCloser(bytes.NewReader(body))
		harmless = harmless || refusal(a.resp).Code == CodeUnavailable
		a.resp.Body = io.NopCloser(bytes.NewReader(body))
	}
	if !harmless && f.doubt == nil {
		f.doubt = a
	}
}

// settle returns a, unless that would tell the caller that nothing was changed
// when an earlier attempt may have changed it. A node gives a repeat its first
// result only once it has let the request in, which the write itself may prevent.
func (f *failures) settle(a *attempt) (*http.Response, error) {
	results := []int{http.StatusNotFound, http.StatusConflict, http.StatusPreconditionFailed}
	if f.doubt == nil || a.err == nil && (a.resp.StatusCode/100 == 2 || slices.Contains(results, a.resp.StatusCode)) {
		return a.resp, a.err
	}
	if a.err == nil {
		defer discard(a.resp)
		a.err = refusal(a.resp)
	}
	return nil, outcomeUnknown(a.err)
}

func (f *failures) result() (*http.Response, error) {
	switch {
	case f.doubt != nil && f.doubt.err == nil:
		return f.doubt.resp, nil
	case f.doubt != nil && (f.answer != nil || len(f.silence) > 1):
		return nil, outcomeUnknown(f.doubt.err)
	case f.answer != nil:
		return f.answer.resp, nil
	}
	return nil, errors.Join(f.silence...)
}

func outcomeUnknown(cause error) *Error {
	return &Error{
		Status: http.StatusServiceUnavailable, Code: CodeOutcomeUnknown,
		Message: fmt.Sprint("the write may have been applied by one node, and no other could confirm it: ", cause),
	}
}
