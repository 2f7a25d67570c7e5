// Package interop tests the real binary against other people's clients: Nacos's
// Go SDK behind nginx, the calls of kstone's dashboard, and a JWT library that
// shares no code with the one that signs.
package interop
