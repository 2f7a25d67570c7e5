package rules_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/rules"
)

// tellingRequests has a request on each side of every boundary that the rules below draw.
func tellingRequests() (all []rules.Facts) {
	for _, text := range strings.Fields("10.0.0.1 10.1.0.1 10.128.0.1 192.0.2.1 ::1") {
		source := netip.MustParseAddr(text)
		all = append(all, rules.Facts{Source: source})
		for _, action := range strings.Fields("r w") {
			for _, kind := range strings.Fields("config naming other") {
				all = append(all, rules.Facts{Source: source, Action: action, ResourceType: kind, HasResource: true})
			}
		}
		for _, host := range strings.Fields("a.test b.a.test c.a.test c.b.a.test other") {
			for _, path := range strings.Fields("/ /api /api/admin /apis") {
				for _, method := range strings.Fields("GET HEAD PUT OPTIONS DELETE") {
					all = append(all, rules.Facts{Source: source, Host: host, Path: path, Method: method},
						rules.Facts{Source: source, Host: host, Path: path, Method: "OPTIONS", Preflight: method})
				}
			}
		}
	}
	return all
}

func TestARuleIsHiddenExactlyWhenNoRequestReachesIt(t *testing.T) {
	f := strings.Fields
	list := []fsm.Rule{
		{}, {Path: "/"}, {Path: "/api"}, {Path: "/api/"}, {Path: "/api/admin"}, {Path: "/apis"},
		{Host: "a.test"}, {Host: "*.a.test"}, {Host: "B.a.test"}, {Host: "*.b.a.test", Path: "/api"},
		{Methods: f("get")}, {Methods: f("head")}, {Methods: f("GET PUT")}, {Methods: f("PUT OPTIONS")},
		{Methods: f("PUT"), AllowPreflight: true}, {Methods: f("GET PUT"), AllowPreflight: true},
		{ExceptMethods: f("GET")}, {ExceptMethods: f("HEAD")}, {ExceptMethods: f("GET PUT")},
		{Sources: f("10.0.0.0/8")}, {Sources: f("10.0.0.0/9")}, {Sources: f("10.0.0.0/9 10.128.0.0/9")},
		{Sources: f("10.0.0.1"), Path: "/api"}, {Sources: f("0.0.0.0/0")}, {Sources: f("0.0.0.0/0 ::/0")},
		{Actions: f("r")}, {Actions: f("r w")}, {ResourceTypes: f("config")},
		{Actions: f("r"), ResourceTypes: f("config")}, {ResourceTypes: f("config naming")},
	}
	requests := tellingRequests()
	for _, first := range list {
		for _, later := range list {
			pair := []fsm.Rule{first, later}
			reached := slices.ContainsFunc(requests, func(request rules.Facts) bool {
				i, err := rules.First(pair, &request)
				return i == 1 && err == nil
			})
			if rules.Hides(&first, &later) == reached {
				t.Errorf("%+v: Hides is %t, and so is whether the second is reached", pair, reached)
			}
		}
	}
}
