// Package httpapi is authraft on the wire: the check port that gateways call, and
// the admin port that operators do. It is for authraft's own wiring alone, since
// its servers are built from internal parts. A program serves these ports through
// package cmd, and calls them through package client.
//
// It translates and holds no logic: checks are decided by package authcheck,
// and each write is one management operation. The check port offers no
// management, answers checks only for trusted gateways, and says 200 only for an allowed
// caller, always with every identity header.
package httpapi
