package chain

import (
	"github.com/authraft/authraft/internal/backend"
)

// kinds holds, by the id of a step, what makes its settings with their defaults.
// A step is asked about tokens if its mechanism is jwt, and else about passwords.
var kinds = map[string]func() backend.Config{
	// "password_based:name": func() backend.Config { return name.NewConfig() },
}
