// Package redis judges passwords by the hashes that Redis holds: on one server,
// on the master that sentinels name, or in a cluster.
package redis

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	goredis "github.com/redis/go-redis/v9"

	"github.com/authraft/authraft/internal/backend"
)

// Config is the settings of the step password_based:redis.
type Config struct {
	Connection
	Cmd     string          `json:"cmd"`
	Hashing backend.Hashing `json:"password_hash_algorithm"`
}

// NewConfig returns the defaults.
func NewConfig() *Config { return &Config{Connection: NewConnection()} }

// Validate implements [backend.Config].
func (c *Config) Validate() error {
	_, cmdErr := parseCommand(c.Cmd)
	return cmp.Or(c.Connection.Validate(), cmdErr, c.Hashing.Validate())
}

// Limits implements [backend.Config].
func (c *Config) Limits() backend.Limits {
	return backend.Limits{Calls: c.PoolSize, Timeout: c.Timeout.D()}
}

// Open implements [backend.Config].
func (c *Config) Open(env *backend.Env) (backend.Backend, error) {
	cmd, err := parseCommand(c.Cmd)
	if err != nil {
		return nil, err
	}
	client, err := c.Client(env)
	if err != nil {
		return nil, err
	}
	return &store{client: client, cmd: cmd, hashing: c.Hashing, env: env}, nil
}

type store struct {
	client  goredis.UniversalClient
	cmd     *command
	hashing backend.Hashing
	env     *backend.Env
}

func (s *store) Authenticate(ctx context.Context, req *backend.Request) (backend.Answer, error) {
	name := req.NameBy(s.cmd.key.Names())
	if name == "" {
		return backend.Answer{}, nil
	}
	row, err := s.fetch(ctx, s.cmd.key.Render(req, nil))
	if err != nil || len(row) == 0 {
		return backend.Answer{}, err
	}
	answer, err := s.env.Judge(ctx, &s.hashing, backend.RecordOf(row), req.Password)
	answer.Name = name
	return answer, err
}

// fetch returns the fields that the key has. Callers choose the key, so neither
// one of another type nor one that an ACL withholds is a failure of the server.
func (s *store) fetch(ctx context.Context, key string) (map[string]any, error) {
	values, err := s.run(ctx, key)
	switch {
	case errors.Is(err, goredis.Nil), goredis.HasErrorPrefix(err, "WRONGTYPE"):
		return nil, nil
	case goredis.HasErrorPrefix(err, "NOPERM"):
		return nil, fmt.Errorf("%w: %w", backend.ErrRequest, Unquoted(err))
	case err != nil:
		return nil, Unquoted(err)
	case len(values) != len(s.cmd.fields):
		return nil, fmt.Errorf("got %d values for %d fields", len(values), len(s.cmd.fields))
	}
	row := map[string]any{}
	for i, value := range values {
		if value != nil {
			row[s.cmd.fields[i]] = value
		}
	}
	return row, nil
}

func (s *store) run(ctx context.Context, key string) ([]any, error) {
	if s.cmd.name == "HGET" {
		value, err := s.client.HGet(ctx, key, s.cmd.fields[0]).Result()
		return []any{value}, err
	}
	return s.client.HMGet(ctx, key, s.cmd.fields...).Result()
}

func (s *store) Ping(ctx context.Context) error { return Ping(ctx, s.client) }

func (s *store) Close() error { return s.client.Close() }
