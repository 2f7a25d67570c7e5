package httpauth

import (
	"context"
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/authraft/authraft/internal/backend"
	"github.com/authraft/authraft/internal/backend/httpcall"
)

// maxExpiry is in the year 5138. A later expire_at is in milliseconds, by mistake.
const maxExpiry = 100_000_000_000

type service struct {
	question *question
	told     []string // the placeholders in question
	client   *httpcall.Client
}

func (s *service) Authenticate(ctx context.Context, req *backend.Request) (backend.Answer, error) {
	m, ok := s.question.render(req)
	if !ok {
		return backend.Answer{Outcome: backend.Ignore}, nil
	}
	reply, err := s.client.Do(ctx, s.question.method, m.url, m.header, m.body)
	if err != nil {
		return backend.Answer{}, err
	}
	answer, err := judge(reply, time.Now())
	if answer.Outcome == backend.Allow {
		answer.Name = req.NameBy(s.told)
	}
	return answer, err
}

func (s *service) Ping(ctx context.Context) error { return s.client.Ping(ctx) }

func (s *service) Close() error {
	s.client.Close()
	return nil
}

func judge(reply httpcall.Reply, now time.Time) (backend.Answer, error) {
	switch status := reply.Status; {
	case status == http.StatusNoContent:
		return backend.Answer{Outcome: backend.Allow}, nil
	case status == http.StatusOK:
		fields, err := parseBody(reply)
		if err != nil {
			return backend.Answer{}, err
		}
		return judgeFields(fields, now)
	case status/100 == 4 && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests:
		return backend.Answer{Outcome: backend.Ignore}, nil
	case status == http.StatusBadGateway, status == http.StatusServiceUnavailable, status == http.StatusGatewayTimeout:
		return backend.Answer{}, fmt.Errorf("the service answered %d", status)
	case status/100 == 3:
		return backend.Answer{}, fmt.Errorf("%w: the service answered %d, and no redirect is followed", backend.ErrRequest, status)
	}
	return backend.Answer{}, fmt.Errorf("%w: the service answered %d", backend.ErrRequest, reply.Status)
}

func parseBody(reply httpcall.Reply) (map[string]any, error) {
	fields := map[string]any{}
	switch kind, _, _ := mime.ParseMediaType(reply.ContentType); kind {
	case jsonType:
		if json.Unmarshal(reply.Body, &fields) != nil {
			return nil, fmt.Errorf("%w: the reply is no JSON object", backend.ErrRequest)
		}
	case formType:
		form, err := url.ParseQuery(string(reply.Body))
		if err != nil {
			return nil, fmt.Errorf("%w: the reply is no form", backend.ErrRequest)
		}
		for name := range form {
			fields[name] = form.Get(name)
		}
	default:
		return nil, fmt.Errorf("%w: the reply's content type is neither %s nor %s", backend.ErrRequest, jsonType, formType)
	}
	return fields, nil
}

func judgeFields(fields map[string]any, now time.Time) (backend.Answer, error) {
	switch backend.Text(fields["result"]) {
	case "allow":
		return allow(fields, now), nil
	case "deny":
		return backend.Answer{Outcome: backend.Deny}, nil
	case "ignore":
		return backend.Answer{Outcome: backend.Ignore}, nil
	}
	return backend.Answer{}, fmt.Errorf(`%w: the reply's "result" is not allow, deny or ignore`, backend.ErrRequest)
}

// allow denies after all if a limit on the caller has passed, or cannot be read.
func allow(fields map[string]any, now time.Time) backend.Answer {
	acl, ok := backend.ACL(fields["acl"])
	if !ok {
		return backend.Answer{Outcome: backend.Deny}
	}
	answer := backend.Answer{
		Outcome: backend.Allow, Superuser: backend.Superuser(fields["is_superuser"]), Roles: backend.Roles(fields["roles"]),
		ACL: acl, ClientAttrs: backend.ClientAttrs(fields["client_attrs"]),
	}
	if value := fields["expire_at"]; value != nil {
		seconds, err := strconv.ParseInt(backend.Text(value), 10, 64)
		if err != nil || seconds <= now.Unix() || seconds >= maxExpiry {
			return backend.Answer{Outcome: backend.Deny}
		}
		answer.ExpiresAt = time.Unix(seconds, 0)
	}
	return answer
}
