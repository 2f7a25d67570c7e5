// Package authcheck decides whether a request's credentials are good.
//
// A decision rests on a view that was read under a live lease after the last
// wait, unless the realm allows stale answers and the decision says so. What a
// [Checker] remembers names the credential's stamp, and so dies with it.
//
// A repeat check hashes nothing, allocates nothing and takes no global lock.
// That does not make guessing cheaper: every distinct guess is counted, hashed
// or not, and a caller with too many is refused even when right. A user who is
// unknown, disabled or expired gets the same work and the same answers as a
// wrong password. Memory is bounded whatever callers send.
package authcheck
