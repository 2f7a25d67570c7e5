package main

import (
	"bytes"
	"crypto/rand"
	"crypto/sha1"
	"encoding/base64"
	"fmt"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"

	"github.com/authraft/authraft/test/internal/harness"
)

const (
	realm    = harness.NginxHost
	password = "correct horse battery" // everyone's
	fewUsers = 1000
)

// userName must agree with rotate.lua.
func userName(i int) string { return fmt.Sprintf("u%08d", i) }

// sourceAddress gives each i an address of its own, to be named in a header.
func sourceAddress(i int) string { return fmt.Sprintf("10.%d.%d.%d", byte(i>>16), byte(i>>8), byte(i)) }

func htpasswd(users int, hash func() string) []byte {
	var file bytes.Buffer
	for i := range users {
		fmt.Fprintf(&file, "%s:%s\n", userName(i), hash())
	}
	return file.Bytes()
}

// same gives every user one hash, as a slow one takes too long to make for each.
func same(hash string) func() string { return func() string { return hash } }

func random(size int) []byte {
	data := make([]byte, size)
	rand.Read(data)
	return data
}

// cheapHash is salted SHA-1, so that a million users can sign in within seconds.
// Its salt makes it as long as a default argon2id hash, and so as large to store.
func cheapHash() string {
	salt := random(49)
	sum := sha1.Sum(append([]byte(password), salt...))
	return "{SSHA}" + base64.StdEncoding.EncodeToString(append(sum[:], salt...))
}

func sha1Hash() string {
	sum := sha1.Sum([]byte(password))
	return "{SHA}" + base64.StdEncoding.EncodeToString(sum[:])
}

func (b *bench) bcryptHash() string {
	hash, err := bcrypt.GenerateFromPassword([]byte(password), 10)
	b.must(err)
	return string(hash)
}

// argon2Hash has authraft's default cost.
func argon2Hash() string {
	salt := random(16)
	return argon2Form(salt, argon2.IDKey([]byte(password), salt, 2, 19456, 1, 32))
}

// unusableHash has the form of argon2Hash, and matches no known password.
func unusableHash() string { return argon2Form(random(16), random(32)) }

func argon2Form(salt, key []byte) string {
	encode := base64.RawStdEncoding.EncodeToString
	return "$argon2id$v=19$m=19456,t=2,p=1$" + encode(salt) + "$" + encode(key)
}
