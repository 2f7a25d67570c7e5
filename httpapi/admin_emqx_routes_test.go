package httpapi_test

import "strings"

// The realms of EMQX's scopes, once a request has "victim" for each name.
const (
	emqxGlobal          = "emqx"
	emqxListener        = "emqx.listener.victim"
	emqxGateway         = "emqx.gateway.victim"
	emqxGatewayListener = "emqx.gateway.victim.listener.victim"
)

func init() {
	users := map[string]need{
		"GET /users": read, "GET /users/{user_id}": read,
		"POST /users": write, "PUT /users/{user_id}": write, "DELETE /users/{user_id}": write, "POST /import_users": write,
	}
	chain := map[string]need{
		"GET ": read, "GET /{id}": read, "GET /{id}/status": read,
		"POST ": write, "PUT /order": write, "PUT /{id}": write, "DELETE /{id}": write,
		"POST /{id}/move": write, "PUT /{id}/position/{position}": write,
	}
	single := map[string]need{"GET ": read, "POST ": write, "PUT ": write, "DELETE ": write}
	add := func(root, realm string, routes map[string]need) {
		for route, n := range routes {
			expectations[strings.Replace(route, " ", " /api/v5"+root, 1)] = expectation{need: n, realm: realm, body: aStep}
		}
	}
	for scope, realm := range map[string]string{"": emqxGlobal, "/listeners/{listener}": emqxListener} {
		add(scope+"/authentication", realm, chain)
		add(scope+"/authentication/{id}", realm, users)
	}
	for _, gateway := range []string{"/gateway/{gateway}", "/gateways/{gateway}"} {
		for scope, realm := range map[string]string{"": emqxGateway, "/listeners/{listener}": emqxGatewayListener} {
			add(gateway+scope+"/authentication", realm, single)
			add(gateway+scope+"/authentication", realm, users)
		}
	}
	expectations["POST /api/v5/login"] = expectation{need: nothing}
	expectations["POST /api/v5/logout"] = expectation{need: account, adminPortOnly: true}
}
