package traffic

import (
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"math/rand/v2"

	"github.com/authraft/authraft/test/fault/internal/history"
)

const (
	// Few users, so that writes to one of them meet.
	busyUsers = 6
	// Fewer than the wrong guesses that a node allows before it throttles.
	passwords = 6
)

func busyUser(random *rand.Rand) string { return fmt.Sprint("busy", random.IntN(busyUsers)) }

func password(n int) string { return fmt.Sprint("password ", n) }

// cheapHash leaves the processors to the cluster.
func cheapHash(n int) string {
	sum := sha1.Sum([]byte(password(n)))
	return "{SHA}" + base64.StdEncoding.EncodeToString(sum[:])
}

const roleFormat = "v%d-p%d"

func roleOf(v history.Value) string { return fmt.Sprintf(roleFormat, v.Version, v.Password) }

func valueOf(role string) (v history.Value, err error) {
	if _, err := fmt.Sscanf(role, roleFormat, &v.Version, &v.Password); err != nil || roleOf(v) != role {
		return v, fmt.Errorf("no client wrote the roles %q", role)
	}
	return v, nil
}
