// Package backends tests authentication chains through the built binary, against
// real servers that the tests start on loopback. Every backend that judges a
// password passes the same suite, and then has cases of its own.
package backends
