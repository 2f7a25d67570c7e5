package interop_test

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/authraft/authraft/test/internal/harness"
)

const ndjson = "application/x-ndjson"

func init() {
	openapi3filter.RegisterBodyDecoder("text/html", openapi3filter.PlainBodyDecoder)
	openapi3filter.RegisterBodyDecoder(ndjson, openapi3filter.JSONBodyDecoder) // it is given a line at a time
}

// A tour calls a node as a generated client would: the method, path and port of
// each request come from the description that the node serves.
type tour struct {
	*testing.T
	node   *harness.Node
	routes map[string]*routers.Route // by operation id
	// seen holds "operation status" and "operation ?parameter".
	seen map[string]bool
	// authorization goes with each operation that is described as taking credentials.
	authorization string
}

func newTour(t *testing.T, n *harness.Node) tour {
	t.Helper()
	doc, err := openapi3.NewLoader().LoadFromData(send(t, n, 200, http.MethodGet, n.AdminAddr+"/v1/openapi.json", "").Body)
	must(t, err)
	must(t, doc.Validate(t.Context(), openapi3.EnableSchemaFormatValidation()))
	for _, schema := range doc.Components.Schemas {
		refuseUnknownFields(schema)
	}
	routes := map[string]*routers.Route{}
	for path, item := range doc.Paths.Map() {
		for method, op := range item.Operations() {
			routes[op.OperationID] = &routers.Route{Spec: doc, Path: path, PathItem: item, Method: method, Operation: op}
		}
	}
	return tour{t, n, routes, map[string]bool{}, basic("admin", harness.AdminPassword)}
}

// refuseUnknownFields closes the objects that the description leaves open for
// the sake of clients that are older than their node.
func refuseUnknownFields(ref *openapi3.SchemaRef) {
	if ref == nil {
		return
	}
	s := ref.Value
	if len(s.Properties) > 0 {
		s.WithoutAdditionalProperties()
	}
	for _, part := range slices.Concat(slices.Collect(maps.Values(s.Properties)), s.OneOf, s.AnyOf, s.AllOf, openapi3.SchemaRefs{s.Items}) {
		refuseUnknownFields(part)
	}
}

func basic(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

func (t tour) as(authorization string) tour { t.authorization = authorization; return t }
func (t tour) at(n *harness.Node) tour      { t.node = n; return t }

// call makes a request such as "listUsers shop ?limit=1": an operation, the values
// for its path, and a query. It goes to each port that the operation names, and
// must get this status. Both the request and the reply must fit the description.
// The headers are pairs of name and value.
func (t tour) call(status int, request, body string, headers ...string) (reply harness.Reply) {
	t.Helper()
	for _, in := range t.requests(request, body, headers) {
		if err := openapi3filter.ValidateRequest(t.Context(), in); err != nil {
			t.Fatalf("%s: the description refuses the request: %v", request, err)
		}
		reply = t.exchange(status, in)
	}
	return reply
}

// slip is call for a request that the description and the node must both refuse.
func (t tour) slip(status int, request, body string, headers ...string) {
	t.Helper()
	for _, in := range t.requests(request, body, headers) {
		if openapi3filter.ValidateRequest(t.Context(), in) == nil {
			t.Errorf("%s %s: the description allows it", request, body)
		}
		t.exchange(status, in)
	}
}

var pathParameter = regexp.MustCompile(`\{\w+\}`)

func (t tour) requests(request, body string, headers []string) (all []*openapi3filter.RequestValidationInput) {
	t.Helper()
	request, query, _ := strings.Cut(request, "?")
	words := strings.Fields(request)
	route := t.routes[words[0]]
	if route == nil || len(words)-1 != strings.Count(route.Path, "{") {
		t.Fatalf("the description has no operation that fits %q", request)
	}
	values := map[string]string{}
	path := pathParameter.ReplaceAllStringFunc(route.Path, func(name string) string {
		value := words[len(values)+1]
		values[strings.Trim(name, "{}")] = value
		return url.PathEscape(value)
	})
	for _, addr := range t.ports(route) {
		req, err := http.NewRequestWithContext(t.Context(), route.Method, "http://"+addr+path+"?"+query, strings.NewReader(body))
		must(t.T, err)
		if described := route.Operation.RequestBody; described != nil && body != "" {
			req.Header["Content-Type"] = slices.Collect(maps.Keys(described.Value.Content))
		}
		if t.authorization != "" && len(credentialsOf(route)) > 0 {
			req.Header.Set("Authorization", t.authorization)
		}
		for pair := range slices.Chunk(headers, 2) {
			req.Header.Set(pair[0], pair[1])
		}
		all = append(all, &openapi3filter.RequestValidationInput{
			Request: req, Route: route, PathParams: values,
			Options: &openapi3filter.Options{SkipSettingDefaults: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
		})
	}
	return all
}

func credentialsOf(route *routers.Route) openapi3.SecurityRequirements {
	return *cmp.Or(route.Operation.Security, &route.Spec.Security)
}

// ports puts the node's own addresses in place of the description's defaults.
func (t tour) ports(route *routers.Route) (addrs []string) {
	servers := route.PathItem.Servers
	if len(servers) == 0 {
		servers = route.Spec.Servers
	}
	for _, server := range servers {
		addrs = append(addrs, map[string]string{"The admin port": t.node.AdminAddr, "The check port": t.node.CheckAddr}[server.Description])
	}
	return addrs
}

func (t tour) exchange(status int, in *openapi3filter.RequestValidationInput) harness.Reply {
	t.Helper()
	id := in.Route.Operation.OperationID
	reply, err := harness.Do(t.node.HTTP, in.Request)
	must(t.T, err)
	if reply.Status != status {
		t.Fatalf("%s: got %s, want %d", id, reply, status)
	}
	if err := t.validateReply(in, reply); err != nil {
		t.Errorf("%s: the description refuses %.300s: %v", id, reply, err)
	}
	t.seen[id+" "+strconv.Itoa(status)] = true
	for name := range in.Request.URL.Query() {
		t.seen[id+" ?"+name] = true
	}
	return reply
}

// validateReply also minds what the library passes over: a status that only
// "default" covers, and a body or an ETag that is not described.
func (t tour) validateReply(in *openapi3filter.RequestValidationInput, reply harness.Reply) error {
	switch described := in.Route.Operation.Responses.Status(reply.Status); {
	case described == nil:
		return fmt.Errorf("it has no status %d", reply.Status)
	case len(reply.Body) > 0 && len(described.Value.Content) == 0:
		return fmt.Errorf("its %d has no body", reply.Status)
	case reply.Header.Get("ETag") != "" && described.Value.Headers["ETag"] == nil:
		return fmt.Errorf("its %d has no ETag", reply.Status)
	}
	bodies := [][]byte{reply.Body}
	if reply.Header.Get("Content-Type") == ndjson {
		bodies = slices.Collect(bytes.Lines(reply.Body))
	}
	for _, body := range bodies {
		out := &openapi3filter.ResponseValidationInput{RequestValidationInput: in, Status: reply.Status, Header: reply.Header}
		if err := openapi3filter.ValidateResponse(t.Context(), out.SetBodyBytes(body)); err != nil {
			return err
		}
	}
	return nil
}

// unseen returns the successes and the query parameters that no call has shown.
func (t tour) unseen() (missing []string) {
	for id, route := range t.routes {
		for status := range route.Operation.Responses.Map() {
			if strings.HasPrefix(status, "2") {
				missing = append(missing, id+" "+status)
			}
		}
		for _, p := range route.Operation.Parameters {
			if p.Value.In == openapi3.ParameterInQuery {
				missing = append(missing, id+" ?"+p.Value.Name)
			}
		}
	}
	slices.Sort(missing)
	return slices.DeleteFunc(missing, func(key string) bool { return t.seen[key] })
}
