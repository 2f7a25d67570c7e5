// Package interop tests the real binary against other people's clients: Nacos's
// Go SDK behind nginx, the calls of kstone's dashboard, a JWT library that
// shares no code with the one that signs, and an OpenAPI validator.
package interop
