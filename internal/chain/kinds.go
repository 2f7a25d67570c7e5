package chain

import (
	"github.com/authraft/authraft/internal/backend"
	"github.com/authraft/authraft/internal/backend/httpauth"
	"github.com/authraft/authraft/internal/backend/jwt"
	"github.com/authraft/authraft/internal/backend/mongo"
	"github.com/authraft/authraft/internal/backend/redis"
)

// kinds holds, by the id of a step, what makes its settings with their defaults.
// A step is asked about tokens if its mechanism is jwt, and else about passwords.
var kinds = map[string]func() backend.Config{
	"jwt":                    func() backend.Config { return jwt.NewConfig() },
	"password_based:http":    func() backend.Config { return httpauth.NewConfig() },
	"password_based:mongodb": func() backend.Config { return mongo.NewConfig() },
	"password_based:redis":   func() backend.Config { return redis.NewConfig() },
}
