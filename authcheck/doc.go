// Package authcheck decides whether a request may go on: the realm's first
// matching rule says what it needs, its chain says who calls, and the
// authorizer whether they hold the permission. A realm may name plugins for
// those two and for the issuer of its tokens; see [RegisterAuthenticator].
//
// A decision rests on a view that was read under a live lease after the last
// wait, unless the realm allows stale answers and the decision says so. What a
// [Checker] remembers is whose a credential is and never a decision. It names
// the credential's stamp, and so dies with it.
//
// Where the realm's own users are its whole chain, a repeat check of a password
// or a token hashes nothing, allocates nothing and takes no global lock, and a
// user who is unknown, disabled or expired gets the same work and the same
// answers as a wrong password. That does not make guessing cheaper: every
// distinct guess is counted, hashed or not, and a caller with too many is refused
// even when right. Memory is bounded whatever callers send.
package authcheck
