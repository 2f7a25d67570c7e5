// Package client manages an authraft cluster, and asks it about credentials.
//
// A [Client] talks to one node, which may be any: a write is carried to the
// leader, and once it has returned no node answers from older state. What a
// node refuses comes back as an [*Error]. The structs here are also the JSON
// of the native API, which docs/api.md describes.
package client

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/authraft/authraft/internal/secret"
)

// Config says where a node is, and who calls it.
type Config struct {
	// Addr is host:port, or an http or https URL. It names the admin port; with
	// Secret, the Raft port; for [Client.Check], the check port.
	Addr string
	// User and Password are those of an operator in the realm "@admin".
	User, Password string
	// TLS, if set, turns on HTTPS. An https URL does so with the system's roots.
	TLS *tls.Config
	// Secret is the cluster secret in base64. It stands in for the three fields
	// above, and is proved by mutual TLS without being sent.
	Secret string
}

// A Client calls one node. It is safe for concurrent use. Only the context of
// a call limits how long it waits for an answer.
type Client struct {
	base           string
	user, password string
	bySecret       bool
	transport      *http.Transport // used directly: credentials follow no redirect
}

// New returns a client. It does not connect yet.
func New(cfg Config) (*Client, error) {
	c := &Client{user: cfg.User, password: cfg.Password, bySecret: cfg.Secret != ""}
	if c.bySecret {
		if cfg.User != "" || cfg.TLS != nil {
			return nil, errors.New("the cluster secret goes with neither a user nor TLS settings")
		}
		s, err := secret.Parse(cfg.Secret)
		if err != nil {
			return nil, err
		}
		cfg.TLS = s.TLS()
		cfg.TLS.NextProtos = []string{"http/1.1"}
	}
	var err error
	if c.base, err = baseURL(cfg.Addr, cfg.TLS != nil); err != nil {
		return nil, err
	}
	c.transport = &http.Transport{
		DialContext:           (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		TLSClientConfig:       cfg.TLS,
		TLSHandshakeTimeout:   10 * time.Second,
		ExpectContinueTimeout: 15 * time.Second, // a node may first wait out an election
		IdleConnTimeout:       30 * time.Second, // sooner than the node hangs up
		MaxIdleConnsPerHost:   128,
		DisableCompression:    true,
	}
	return c, nil
}

func baseURL(addr string, secure bool) (string, error) {
	if !strings.Contains(addr, "://") {
		scheme := "http://"
		if secure {
			scheme = "https://"
		}
		addr = scheme + addr
	}
	u, err := url.Parse(addr)
	switch { // the address is not quoted, as it might hold a password
	case err != nil, u.Host == "", u.Scheme != "http" && u.Scheme != "https", u.RawQuery != "", u.Fragment != "":
		return "", errors.New("the address of a node is host:port, or an http or https URL")
	case u.User != nil:
		return "", errors.New("the address of a node must not hold a user or password")
	case secure && u.Scheme == "http":
		return "", errors.New("the address says http, but the connection is to use TLS")
	}
	return strings.TrimRight(u.String(), "/"), nil
}

// Close frees the client's idle connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Ready returns nil if the node holds a lease and is not stopping.
// It needs no credentials, and works on any port.
func (c *Client) Ready(ctx context.Context) error {
	return c.call(ctx, request{method: http.MethodGet, path: []string{"readyz"}}, nil)
}

type request struct {
	method string
	path   []string // segments, not yet escaped
	query  url.Values
	header http.Header
	json   any       // the body, if not nil
	upload io.Reader // or else this
	size   int64     // of upload, if known
}

// call sends r and decodes the reply into out, unless that is nil.
func (c *Client) call(ctx context.Context, r request, out any) error {
	resp, err := c.open(ctx, r)
	if err != nil {
		return err
	}
	defer discard(resp)
	if out == nil {
		return nil
	}
	if err := json.NewDecoder(resp.Body).Decode(out); err != nil {
		return fmt.Errorf("read the reply from %s: %w", c.base, err)
	}
	return nil
}

func fetch[T any](ctx context.Context, c *Client, r request) (*T, error) {
	out := new(T)
	if err := c.call(ctx, r, out); err != nil {
		return nil, err
	}
	return out, nil
}

// open sends r and returns a successful reply, whose body the caller closes.
func (c *Client) open(ctx context.Context, r request) (*http.Response, error) {
	req, err := c.build(ctx, r)
	if err != nil {
		return nil, err
	}
	if c.user != "" {
		req.SetBasicAuth(c.user, c.password)
	}
	resp, err := c.send(req)
	if err != nil {
		return nil, err
	}
	if resp.StatusCode/100 != 2 {
		defer discard(resp)
		return nil, refusal(resp)
	}
	return resp, nil
}

func (c *Client) build(ctx context.Context, r request) (*http.Request, error) {
	target := c.base
	for _, segment := range r.path {
		// A server would take these for another route.
		if segment == "" || segment == "." || segment == ".." || segment == "/" {
			return nil, fmt.Errorf("%q is not a valid name", segment)
		}
		target += "/" + url.PathEscape(segment)
	}
	if len(r.query) > 0 {
		target += "?" + r.query.Encode()
	}
	req, err := http.NewRequestWithContext(ctx, r.method, target, nil)
	if err != nil {
		return nil, err
	}
	if r.header != nil {
		req.Header = r.header
	}
	return req, r.attachBody(req)
}

func (r request) attachBody(req *http.Request) error {
	switch {
	case r.json != nil:
		body, err := json.Marshal(r.json)
		if err != nil {
			return err
		}
		req.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
		req.Body, req.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
		req.Header.Set("Content-Type", "application/json")
	case r.upload != nil:
		req.Body, req.ContentLength = io.NopCloser(r.upload), r.size
		req.Header.Set("Content-Type", "application/octet-stream")
		req.Header.Set("Expect", "100-continue") // hear a refusal before sending it all
	}
	return nil
}

func (c *Client) send(req *http.Request) (*http.Response, error) {
	resp, err := c.transport.RoundTrip(req)
	switch {
	case err == nil:
		return resp, nil
	case c.bySecret && secret.IsMismatch(err):
		return nil, fmt.Errorf("%s: %w", req.URL.Host, ErrWrongSecret)
	}
	return nil, fmt.Errorf("no answer from %s: %w", req.URL.Host, err)
}

// discard reads what little is left of a reply, so that its connection is reused.
func discard(resp *http.Response) {
	_, _ = io.CopyN(io.Discard, resp.Body, 4<<10)
	_ = resp.Body.Close()
}
