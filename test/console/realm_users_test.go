package console_test

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/authraft/authraft/test/internal/browser"
	"github.com/authraft/authraft/test/internal/harness"
)

func userRoute(name string) string { return "/users/" + url.PathEscape(name) }

func userList(c *tab) {
	names := numbered("user%03d", 120)
	r := c.newRealm("crowd", `{}`, names...)
	r.open("users")
	c.see("120 users")
	c.wantColumn(0, names[:50]...)
	c.press("Next")
	c.see("51–100")
	c.Press(browser.KeyEnter) // the focus has stayed on Next
	c.see("101–120")
	c.wantColumn(0, names[100:]...)
	c.press("Previous")
	c.see("51–100")

	c.fill("Search names", "19")
	c.wantColumn(0, "user019", "user119")
	c.fill("Starts with", "user1")
	c.wantColumn(0, "user119")
	c.reload()
	c.wantColumn(0, "user119")
	c.fill("Search names", "nobody")
	c.see("Nothing matches")
}

func userLife(c *tab) {
	const name = hostile + " ü/?#%"
	r := c.newRealm("team/<b>", `{"hashing":{"algorithm":"bcrypt","cost":4},"password_policy":{"min_length":8}}`, "ann", "bob", "carol", "dave")
	r.call("PATCH", "/users/ann", `{"roles":["ops","billing"],"superuser":true}`)
	r.call("PATCH", "/users/bob", `{"disabled":true}`)
	r.call("PATCH", "/users/carol", `{"must_reset":true,"roles":["ops"]}`)
	r.call("PATCH", "/users/dave", `{"expires_at":"2099-01-31T09:00:07Z"}`)
	r.open("users")

	c.press("New user")
	c.submit("Create", "Name", "ann", "Password", "the first one", "Repeat the password", "the first 1", "Roles", " ops , <i>,")
	c.see("The two passwords differ.")
	c.submit("Create", "Repeat the password", "the first one")
	c.see("A user of that name exists already.")
	c.shot("user-new")
	c.submit("Create", "Name", name)
	c.see("Created "+name, "5 users")
	c.wantFocus("New user")
	c.wantColumn(0, name, "ann", "bob", "carol", "dave")
	r.has(userRoute(name), `{"roles":["ops","<i>"]}`)
	r.checks(http.StatusOK, name, "the first one")
	c.shot("users")

	c.press("Set the password of " + name)
	c.submit("Set password", "Password", "short", "Repeat the password", "short")
	c.see("at least 8")
	c.submit("Set password", "Set by", "A hash from another system", "Hash", knownHash)
	c.see("No node accepts the old password")
	r.checks(http.StatusUnauthorized, name, "the first one")
	r.checks(http.StatusOK, name, knownPassword)

	c.press("Edit dave")
	c.tick("Disabled")
	c.press("Save")
	c.see("Saved dave.")
	c.wantFocus("Edit dave")
	r.has("/users/dave", `{"disabled":true,"expires_at":"2099-01-31T09:00:07Z"}`)
	c.press("Edit dave")
	c.focus("input", "Expires")
	c.Run(nil, `document.activeElement.value = ""`) // a date takes no pasted text
	c.press("Save")
	c.gone("2099")
	r.has("/users/dave", `{"disabled":true,"expires_at":null}`)

	c.press("Delete " + name)
	c.wantFocus("Cancel")
	r.checks(http.StatusOK, name, knownPassword)
	c.press("Delete")
	c.see("Deleted "+name, "4 users")
	r.checks(http.StatusUnauthorized, name, knownPassword)
}

func userConflict(c *tab) {
	r := c.newRealm("contested", `{}`, "ann")
	r.open("users")
	for _, edit := range []struct {
		open, submit string
		fields       []string
	}{
		{"Edit ann", "Save", []string{"Roles", "mine"}},
		{"Set the password of ann", "Set password", []string{"Password", "mine", "Repeat the password", "mine"}},
		{"Delete ann", "Delete", nil},
	} {
		c.press(edit.open)
		c.focus("button", "Cancel")
		r.call("PATCH", "/users/ann", map[string][]string{"roles": {edit.submit}})
		c.submit(edit.submit, edit.fields...)
		c.see("Someone else has changed this")
		c.press("Cancel")
		c.gone("Someone else")
		c.wantColumn(1, edit.submit)
	}
	r.checks(http.StatusOK, "ann", knownPassword)
}

func userUnlock(c *tab) {
	r := c.newRealm("locked", `{}`, "ann")
	other := c.cluster.Nodes[1]
	guesses := numbered("guess %d", 200)
	if !slices.ContainsFunc(guesses, func(guess string) bool {
		return other.MustCheck(r.name, "ann", guess).Status == http.StatusTooManyRequests
	}) {
		c.t.Fatal("no guess was throttled")
	}
	r.open("users")
	c.press("Unlock ann")
	c.see("Every node has forgotten")
	r.checks(http.StatusOK, "ann", knownPassword)
}

func (c *tab) chooseFile(name, content string) {
	c.t.Helper()
	file := filepath.Join(c.t.TempDir(), name)
	if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
		c.t.Fatal(err)
	}
	c.Type("input[type=file]", file)
}

func importFile(c *tab) {
	r := c.newRealm("moving", `{}`, "ann")
	r.call("PATCH", "/users/ann", `{"roles":["ops"]}`)
	r.open("import")
	c.chooseFile("faulty", htpasswd("bob")+"no colon\ncarol:$2y$cut\n")
	c.press("Preview")
	c.see("The file has faults")
	c.wantColumn(0, "2", "3")
	c.shot("import-error")

	c.chooseFile("users", htpasswd("ann", "bob", hostile)+"gone:*\n")
	c.press("Preview")
	c.see("3 users, read as htpasswd", "To skip\n1", "Import 2 users")
	c.wantColumn(0, "4")
	c.shot("import")
	c.tick("Replace users that exist")
	c.gone("Import 2 users")
	c.press("Preview")
	c.press("Import 3 users")
	c.see("Replace 1 user?")
	r.has("", `{"users":1}`)
	c.press("Replace")
	c.see("The import is complete.", "Created\n2", "Replaced\n1")
	r.has("/users/ann", `{"roles":[]}`)
	r.checks(http.StatusOK, hostile, knownPassword)
	c.press("See the users")
	c.see("3 users", hostile)
}

func rolePage(c *tab) {
	r := c.newRealm("staffed", `{}`, "ann")
	r.call("PATCH", "/users/ann", map[string][]string{"roles": {hostile}})
	r.call("PUT", "/roles/ops", `{"permissions":[{"resource":"prod:*:config/*","actions":"r"}]}`)
	route := "/roles/" + url.PathEscape(hostile)
	r.open("roles")
	c.press("New role")
	c.submit("Create", "Name", "ops", "Resource", "orders/*", "Actions", "read and write")
	c.see("A role of that name exists already.")
	c.submit("Create", "Name", "..") // which the browser would turn into another route
	c.see(`".." cannot be a name.`)
	c.submit("Create", "Name", hostile)
	c.see("Created " + hostile)

	c.press("Grant to " + hostile)
	r.call("POST", route+"/grant", `{"resource":"another's","actions":"w"}`)
	c.submit("Grant", "Resource", "reports")
	c.see("Granted reports", "another's")
	c.shot("roles")
	c.press("Revoke orders/* from " + hostile)
	c.press("Revoke")
	c.see("Revoked orders/*")
	r.has(route, `{"permissions":[{"resource":"another's","actions":"w"},{"resource":"reports","actions":"r"}]}`)

	c.press("Delete " + hostile)
	c.press("Delete")
	c.see("Deleted " + hostile)
	c.wantColumn(0, "ops")
	r.has("/users/ann", `{"roles":[]}`)
}

func keyPage(c *tab) {
	r := c.newRealm("machines", `{}`)
	r.open("keys")
	c.press("New key")
	c.submit("Create", "Name", hostile, "Roles", "deploy")
	c.focus("textarea", "Secret")
	var secret string
	c.Run(&secret, `return document.activeElement.value`)
	withKey := func(n *harness.Node) (harness.Reply, error) { return n.CheckBearer(r.name, secret) }
	r.answers(http.StatusOK, withKey)
	c.shot("key-secret")
	c.press("Done")
	c.see(hostile, "deploy")
	c.until("the secret has left the page", `return [...document.querySelectorAll("textarea")].some((e) => e.value === arguments[0]) ? "it is there" : ""`, secret)

	c.press("New key")
	c.fill("Kind", "Access key, with which a Nacos client signs")
	c.tick("Temporary")
	c.focus("input", "Expires")
	c.Run(nil, `document.activeElement.value = "2099-06-15T12:00"`)
	c.submit("Create", "Name", "nacos")
	c.see("Security token")
	c.press("Done")
	c.see("temporary", "2099-06-15 12:00:00")
	c.shot("keys")

	c.press("Delete " + hostile)
	c.press("Delete")
	c.see("Deleted " + hostile)
	c.wantColumn(0, "nacos")
	r.answers(http.StatusUnauthorized, withKey)
}
