package gateways_test

import "testing"

var cases = []struct {
	name string
	run  func(*rig)
}{
	{"allows", (*rig).allows},
	{"challenges", (*rig).challenges},
	{"forbids", (*rig).forbids},
	{"throttles", (*rig).throttles},
	{"follows a revocation at once", (*rig).followsRevocation},
	{"relays a problem", (*rig).relaysProblem},
	{"signs in", (*rig).signsIn},
	{"ignores forged forwarding headers", (*rig).ignoresForgedFacts},
	{"replaces forged forwarding headers", (*rig).replacesForwarded},
	{"keeps the host out of the path", (*rig).keepsHostOutOfPath},
	{"tells of the request", (*rig).tellsOfRequest},
	{"tells of the client and not of a hop", (*rig).tellsOfClientNotHop},
	{"overwrites forged identity", (*rig).overwritesIdentity},
	{"drops look-alikes", (*rig).dropsLookAlikes},
	{"keeps what Connection names", (*rig).keepsNamed},
	{"withholds credentials", (*rig).withholdsCredentials},
	{"passes on what a node adds", (*rig).passesSignOnHeaders},
	{"passes on an upgrade", (*rig).passesUpgrade},
	{"keeps connections alive", (*rig).keepsAlive},
	{"keeps callers apart", (*rig).keepsCallersApart},
	// These come last, since a gateway remembers which nodes have failed.
	{"leaves a node that says 503", (*rig).leavesUndecided},
	{"refuses a broken answer", (*rig).refusesBrokenAnswer},
	{"leaves a frozen node", (*rig).leavesFrozen},
	{"one node down", (*rig).survivesOneDown},
	{"all nodes down", (*rig).refusesAllDown},
	{"finds a survivor that serves stale", (*rig).findsStaleSurvivor},
}

// conform puts every case to a gateway.
func conform(t *testing.T, g gateway) {
	t.Parallel()
	r := startRig(t, g)
	for _, c := range cases {
		r.heal() // a gateway that allows nothing ends the test, and is not waited for in each case
		t.Run(c.name, func(t *testing.T) { c.run(r.in(t)) })
	}
}
