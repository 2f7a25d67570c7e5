package native

import (
	"net/http"
	"slices"
	"strings"

	"github.com/authraft/authraft/httpapi/internal/rest"
)

// traits are how a route differs from one that is for administrators, must
// finish within the write budget, and takes no key or condition.
type traits uint8

const (
	open        traits = 1 << iota // to anyone
	anyOperator                    // with or without a role, or a password to change
	long                           // as long as its work takes
	keyed                          // honours Idempotency-Key
	conditional                    // honours If-Match and If-None-Match
)

type route struct {
	method string
	path   []string
	serve  func(*call) error
	traits traits
	params []string // of the query
}

func on(pattern string, serve func(*call) error, t traits, params ...string) route {
	method, path, _ := strings.Cut(pattern, " /")
	return route{method, strings.Split(path, "/"), serve, t, params}
}

var routes = []route{
	on("GET /v1/realms/{realm}/users/{name}", (*call).getUser, 0),
	on("PUT /v1/realms/{realm}/users/{name}", (*call).putUser, keyed|conditional),
	on("PATCH /v1/realms/{realm}/users/{name}", (*call).patchUser, keyed|conditional),
	on("DELETE /v1/realms/{realm}/users/{name}", (*call).deleteUser, keyed|conditional),
	on("POST /v1/realms/{realm}/users/{name}/unlock", (*call).unlockUser, keyed|conditional),
	on("GET /v1/realms/{realm}/users", (*call).listUsers, 0, listParams...),
	on("POST /v1/realms/@admin/password", (*call).changePassword, anyOperator),

	on("GET /v1/realms", (*call).listRealms, 0, listParams...),
	on("GET /v1/realms/{realm}", (*call).getRealm, 0),
	on("PUT /v1/realms/{realm}", (*call).setRealm, keyed),
	on("PATCH /v1/realms/{realm}", (*call).setRealm, keyed),
	on("DELETE /v1/realms/{realm}", (*call).deleteRealm, keyed),

	on("POST /v1/import", (*call).importUsers, long, importParams...),
	on("POST /v1/realms/{realm}/import", (*call).importUsers, long, importParams...),
	on("GET /v1/realms/{realm}/export", (*call).exportUsers, long, "format"),
	on("GET /v1/backup", (*call).backup, long),
	on("POST /v1/restore", (*call).restore, long, "dry_run"),

	on("GET /v1/cluster", (*call).getCluster, 0),
	on("POST /v1/cluster/join", (*call).join, long),
	on("POST /v1/cluster/leave", (*call).leave, long),
	on("POST /v1/cluster/transfer-leader", (*call).transferLeader, long),
	on("DELETE /v1/cluster/members/{member}", (*call).removeMember, long),

	on("GET /healthz", (*call).health, open),
	on("GET /readyz", (*call).readiness, open),
	on("GET /metrics", (*call).metrics, open),
	on("GET /debug/pprof/", (*call).profile, 0),
	on("GET /debug/pprof/{profile}", (*call).profile, long, "seconds", "debug", "gc"),
}

// find returns the route for r and sets its path values, or else returns the
// methods that its path takes. http.ServeMux would redirect a path with an
// empty or dotted name to some other resource, and does not answer in JSON.
func find(r *http.Request) (_ *route, allowed []string) {
	path, method := rest.Segments(r.URL), r.Method
	if method == http.MethodHead {
		method = http.MethodGet
	}
	for i := range routes {
		switch route := &routes[i]; {
		case !slices.EqualFunc(route.path, path, fits):
		case route.method != method:
			allowed = append(allowed, route.method)
		default:
			for i, want := range route.path {
				if isWildcard(want) {
					r.SetPathValue(strings.Trim(want, "{}"), path[i])
				}
			}
			return route, nil
		}
	}
	return nil, allowed
}

func isWildcard(segment string) bool { return strings.HasPrefix(segment, "{") }

func fits(want, segment string) bool { return want == segment || isWildcard(want) && segment != "" }
