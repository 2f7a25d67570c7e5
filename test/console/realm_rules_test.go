package console_test

import (
	"github.com/authraft/authraft/test/internal/browser"
)

func rulePage(c *tab) {
	// No control could hold this type, so it survives only if it is left alone.
	const odd = `{"actions":["r"],"resource_types":["a,b"],"permission":{}`
	r := c.newRealm("ruled", `{"rules":[`+odd+`},{"path":"/"}]}`)
	r.open("rules")
	c.press("Add a rule")
	c.submit("Add", "Path", "/ops", "Methods", "GET, PUT", "Sources", "10.0.0.0/8", "Roles", ",", "Permission", "On a resource", "Resource", "orders", "Place", "Before rule 2")
	c.see("roles: is empty")
	c.shot("rule-new")
	c.submit("Add", "Roles", "ops, "+hostile)
	c.see("Added rule 2.", hostile)
	c.press("Add a rule")
	c.submit("Add", "Path", "/public", "Access", "Public")
	c.see("Added rule 4.", "never reached: rule 3 matches first")

	c.press("Move rule 4 up")
	c.wantFocus("Move rule 3 up")
	c.Press(browser.KeyEnter)
	c.wantFocus("Move rule 2 up")
	c.gone("never reached")
	c.press("Edit rule 1")
	c.submit("Save", "Roles", "dev")
	c.see("Saved rule 1.")
	const ops = `{"path":"/ops","methods":["GET","PUT"],"sources":["10.0.0.0/8"],"roles":["ops","` + hostile + `"],"permission":{"resource":"orders"}}`
	r.has("", `{"rules":[`+odd+`,"roles":["dev"]},{"path":"/public","access":"public"},`+ops+`,{"path":"/"}]}`)
	c.shot("rules")

	r.call("PATCH", "", `{"rules":[{"path":"/a","access":"deny"},{"path":"/"}]}`)
	c.press("Delete rule 1")
	c.press("Delete")
	c.see("Someone else has changed this")
	c.press("Cancel")
	c.see("deny")
	c.wantColumn(1, "/a", "/")
	c.press("Delete rule 2")
	c.press("Delete")
	c.see("Deleted rule 2.")
	r.has("", `{"rules":[{"path":"/a","access":"deny"}]}`)
}

func checkPage(c *tab) {
	const user = hostile + " é€"
	r := c.newRealm("tried", `{"rules":[{"path":"/public","access":"public"},{"path":"/ops","roles":["ops"]},{"path":"/"},{"permission":{}}]}`, user)
	r.call("POST", "/chain?position=front", `{"mechanism":"jwt","algorithm":"hmac-based","secret":"s"}`)
	r.open("check")
	c.submit("Check", "URL", "https://app.example.com/ops/x", "User", user, "Password", knownPassword)
	c.see("Refused with 403", "Decided at\nRoles", "Rule 2", "Caller\n"+user, "JWT ignore", "Built-in users allow")
	c.shot("check")
	c.submit("Check", "URL", "https://app.example.com/")
	c.see("Allowed with 200", "Rule 3")
	c.shot("check-allowed")
	c.submit("Check", "Password", "wrong")
	c.see("Refused with 401", "Decided at\nAuthenticator", "Built-in users deny")
	c.submit("Check", "Asked by", "A program, by the JSON check", "Resource", "orders", "Password", knownPassword)
	c.see("Refused with 403", "Decided at\nAuthorizer", "Rule 4", `"orders"`)
	c.submit("Check", "Asked by", "A gateway", "URL", "https://app.example.com/public", "Credentials", "None")
	c.see("Allowed with 200", "Decided at\nRules", "Rule 1", "not identified")
	c.submit("Check", "Client's address", "nowhere")
	c.see("must be an IP address")
	c.gone("Allowed with")
}
