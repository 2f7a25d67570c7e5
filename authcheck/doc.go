// Package authcheck decides whether a request may go on: the realm's first
// matching rule says what it needs, its chain says who calls, and the authorizer
// whether they hold the permission.
//
// # Writing a plugin
//
// A plugin author needs only these names. Implement one interface, register it,
// call cmd.Main, and name the plugin in a realm's settings:
//
//   - [Authenticator] and [RegisterAuthenticator], to say who the [Caller] is
//   - [Authorizer] and [RegisterAuthorizer], to say whether they may
//   - [TokenIssuer] and [RegisterTokenIssuer], to turn [Claims] into a token and back
//
// Each is told of the check in a [Call], and may hand that on to [Builtin].
//
// # The Checker
//
// [Checker] and the remaining names are for authraft's own packages, which wire
// them into a node. A program that wants a decision uses package client.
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
