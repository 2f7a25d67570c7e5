// Package blackbox holds the acceptance tests. Each is named after a promise, and
// checks it as an operator would: on real processes, by HTTP and the CLI, and
// through Debian's programs.
//
// A busy machine may hold an election at any moment, so the tests wait on
// conditions and assert nothing about time.
package blackbox
