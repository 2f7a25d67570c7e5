package gateways_test

import "testing"

// conform puts every case to a gateway.
func conform(t *testing.T, g gateway) {
	t.Parallel()
	t.Fatalf("no cases yet for the %s route", g.route)
}
