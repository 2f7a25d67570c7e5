// Package gateways holds the one conformance suite for the gateways' files in
// deploy/. Gateways that Debian has are run. For each of the others, a stand-in
// reads the shipped file and does what that gateway's source does with it.
package gateways
