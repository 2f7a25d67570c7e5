package native

import (
	"encoding/json"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/authraft/authraft/httpapi/internal/rest"
	"github.com/authraft/authraft/internal/wire"
)

// A document is as much of the description as these tests compare with the code.
type document struct {
	Servers    []struct{ Description string }
	Paths      map[string]pathItem
	Components struct {
		Parameters map[string]parameter
		Schemas    map[string]*schema
	}
}

type pathItem struct {
	Servers                       []struct{ Description string }
	Get, Put, Post, Patch, Delete *operation
}

type operation struct {
	Parameters []parameter
	Security   []json.RawMessage // nil: that of the document
	Responses  map[string]json.RawMessage
}

type parameter struct {
	Ref      string `json:"$ref"`
	Name, In string
}

func readDescription(t *testing.T) (d document) {
	t.Helper()
	text, err := description()
	if err == nil {
		err = json.Unmarshal(text, &d)
	}
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func lastSegment(ref string) string { return ref[strings.LastIndexByte(ref, '/')+1:] }

// A contract is what both a route and an operation say.
type contract struct {
	Query                    []string
	Open, Keyed, Conditional bool
}

func (d document) contracts(t *testing.T, port string) map[string]contract {
	all := map[string]contract{}
	for path, item := range d.Paths {
		if item.Servers == nil {
			item.Servers = d.Servers
		}
		if !slices.Contains(item.Servers, struct{ Description string }{port}) {
			continue
		}
		for method, op := range map[string]*operation{"GET": item.Get, "PUT": item.Put, "POST": item.Post, "PATCH": item.Patch, "DELETE": item.Delete} {
			if op == nil {
				continue
			}
			c := d.contract(op)
			if c.Keyed != (op.Responses["422"] != nil) || c.Conditional != (op.Responses["412"] != nil) {
				t.Errorf("%s %s: a 422 goes with Idempotency-Key, and a 412 with If-Match", method, path)
			}
			all[method+" "+path] = c
		}
	}
	return all
}

func (d document) contract(op *operation) contract {
	c := contract{Open: op.Security != nil && len(op.Security) == 0}
	for _, p := range op.Parameters {
		if p.Ref != "" {
			p = d.Components.Parameters[lastSegment(p.Ref)]
		}
		if p.In == "query" {
			c.Query = append(c.Query, p.Name)
		}
		c.Keyed = c.Keyed || p.Name == wire.IdempotencyKey
		c.Conditional = c.Conditional || p.Name == "If-Match"
	}
	return c
}

func contractsOf(routes rest.Table[route]) map[string]contract {
	all := map[string]contract{}
	for i, pattern := range routes.Patterns() {
		r := routes[i].Handler
		all[pattern] = contract{
			Query: r.params, Keyed: r.traits&keyed != 0, Conditional: r.traits&conditional != 0,
			Open: r.traits&open != 0 || strings.HasSuffix(pattern, "/login"),
		}
	}
	return all
}

var inAnyOrder = cmpopts.SortSlices(strings.Compare)

func TestTheDescriptionHasExactlyTheRoutes(t *testing.T) {
	checkPort := contractsOf(endUserRoutes)
	// The check server has no table for its own. test/interop calls each on a real node.
	maps.Copy(checkPort, map[string]contract{
		"GET /check/nginx/{realm}": {}, "GET /check/forward/{realm}": {}, "GET /check/envoy/{realm}/{path}": {},
		"POST /v1/realms/{realm}/check": {Open: true}, "GET /healthz": {Open: true}, "GET /readyz": {Open: true},
	})
	d := readDescription(t)
	for port, routes := range map[string]map[string]contract{"The admin port": contractsOf(adminRoutes), "The check port": checkPort} {
		if diff := cmp.Diff(routes, d.contracts(t, port), inAnyOrder); diff != "" {
			t.Errorf("%s (-routes.go +openapi.yaml):\n%s", port, diff)
		}
	}
}

func TestTheDescriptionHasExactlyTheErrorCodes(t *testing.T) {
	source, err := os.ReadFile("../../../client/error.go")
	if err != nil {
		t.Fatal(err)
	}
	var declared, described []string
	for _, match := range regexp.MustCompile(`Code = "(\w+)"`).FindAllSubmatch(source, -1) {
		declared = append(declared, string(match[1]))
	}
	if err := json.Unmarshal(readDescription(t).Components.Schemas["Error"].Properties["code"].Enum, &described); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(declared, described, inAnyOrder); diff != "" {
		t.Errorf("-client +openapi.yaml:\n%s", diff)
	}
}
