package passhash_test

import (
	"testing"

	"github.com/authraft/authraft/internal/passhash"
)

func TestNewHashesVerifyOnlyTheirPassword(t *testing.T) {
	for _, s := range []passhash.Scheme{{}, {Algorithm: "bcrypt", Cost: 4}} {
		hash, err := passhash.New([]byte("secret"), s)
		if err != nil || !passhash.Verify(hash, []byte("secret")) || passhash.Verify(hash, []byte("Secret")) {
			t.Errorf("%+v: %q, %v", s, hash, err)
		}
	}
}
