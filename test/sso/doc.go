// Package sso tests single sign-on through the built binary: three nodes and a
// real OpenID provider, with a browser behind real gateways and by plain HTTP.
package sso
