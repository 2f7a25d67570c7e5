package console_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// knownHash is a cheap hash of knownPassword.
const knownHash, knownPassword = "{SHA}W6ph5Mm5Pz8GgiULbPgzG37mj9g=", "password"

func realmPages(t *testing.T, r *rig) {
	r.run(t, "a new realm's pages are empty, and a missing one's say so", emptyRealm)
	r.run(t, "users are searched and paged by the node", userList)
	r.run(t, "a user is made, changed and deleted", userLife)
	r.run(t, "an edit of a user does not undo another's", userConflict)
	r.run(t, "a throttled user is unlocked", userUnlock)
	r.run(t, "a file is previewed and then imported", importFile)
	r.run(t, "roles", rolePage)
	r.run(t, "keys", keyPage)
	r.run(t, "sessions", sessionPage)
	r.run(t, "the chain is edited and reordered", chainPage)
	r.run(t, "every kind of step is made by its form, and saved unchanged", stepKinds)
	r.run(t, "rules", rulePage)
	r.run(t, "a check shows what decided it", checkPage)
	r.run(t, "settings", settingsPage)
	r.run(t, "operators are told what they may not do", realmRights)
}

// A realm is one that a case has made, as the API shows it.
type realm struct {
	c    *tab
	name string
}

// newRealm makes a realm whose users have knownPassword.
func (c *tab) newRealm(name, settings string, users ...string) realm {
	c.t.Helper()
	r := realm{c, name}
	r.call("PUT", "", settings)
	if len(users) > 0 {
		r.call("POST", "/import", htpasswd(users...))
	}
	return r
}

func htpasswd(users ...string) string {
	return strings.Join(users, ":"+knownHash+"\n") + ":" + knownHash + "\n"
}

func (r realm) call(method, route string, body any) harness.Reply {
	r.c.t.Helper()
	return r.c.node.MustAdmin(method, harness.RealmPath(r.name)+route, body)
}

func (r realm) open(page string) {
	r.c.t.Helper()
	r.c.open(strings.TrimPrefix(harness.RealmPath(r.name), "/v1") + "/" + page)
}

// has requires that a record has these fields, whatever else it has.
func (r realm) has(route, fields string) {
	r.c.t.Helper()
	var got, want map[string]any
	reply := r.call("GET", route, nil)
	r.c.decode(reply.Body, &got)
	r.c.decode([]byte(fields), &want)
	for name, value := range want {
		if !reflect.DeepEqual(got[name], value) {
			r.c.t.Fatalf("%s%s is %s; want %s", r.name, route, reply.Body, fields)
		}
	}
}

func (r realm) lacks(route string) {
	r.c.t.Helper()
	if reply, err := r.c.node.Admin("GET", harness.RealmPath(r.name)+route, nil); err != nil || reply.Status != http.StatusNotFound {
		r.c.t.Fatalf("%s%s: %s, %v; want 404", r.name, route, reply, err)
	}
}

// answers requires this status of every node, at the first try.
func (r realm) answers(status int, ask func(*harness.Node) (harness.Reply, error)) {
	r.c.t.Helper()
	for _, n := range r.c.cluster.Nodes {
		if reply, err := ask(n); err != nil || reply.Status != status {
			r.c.t.Fatalf("%s answers %s, %v; want %d", n.Name, reply, err, status)
		}
	}
}

func (r realm) checks(status int, user, password string) {
	r.c.t.Helper()
	r.answers(status, func(n *harness.Node) (harness.Reply, error) { return n.Check(r.name, user, password) })
}

func (c *tab) decode(text []byte, into any) {
	c.t.Helper()
	if err := json.Unmarshal(text, into); err != nil {
		c.t.Fatalf("%s: %v", text, err)
	}
}

// submit fills in pairs of label and text, and presses a button.
func (c *tab) submit(button string, pairs ...string) {
	c.t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		c.fill(pair[0], pair[1])
	}
	c.press(button)
}

// wantColumn requires these texts of one column of the tables.
func (c *tab) wantColumn(column int, want ...string) {
	c.t.Helper()
	var got []string
	for _, row := range c.rows() {
		got = append(got, strings.Join(strings.Fields(row[column]), " "))
	}
	if !slices.Equal(got, want) {
		c.t.Fatalf("column %d has %q, want %q", column, got, want)
	}
}

func emptyRealm(c *tab) {
	r, missing := c.newRealm("fresh", `{}`), realm{c, "missing"}
	for page, text := range map[string]string{
		"users": "No users yet", "roles": "No role has permissions yet", "keys": "No keys yet", "sessions": "No single sign-on",
		"rules": "No rules", "check": "No answer yet", "import": "No preview yet",
	} {
		r.open(page)
		c.see(text)
		c.shot(page + "-empty")
	}
	r.call("PUT", "/chain", `{"steps":[]}`)
	r.open("chain")
	c.see("The chain has no step")
	c.shot("chain-empty")
	r.open("users")
	c.see("No enabled step of the chain asks these users")

	for _, page := range []string{"users", "roles", "keys", "sessions", "chain", "rules", "settings"} {
		missing.open(page)
		c.see("Not found", "No such realm.")
	}
	c.shot("realm-error")
}

func settingsPage(c *tab) {
	r := c.newRealm("tuned", `{"rules":[{"path":"/"}],"token_lifetime":"2h"}`, "ann", "bob")
	r.open("settings")
	c.tick("Needs a digit")
	c.submit("Save settings", "Algorithm", "bcrypt", "Cost", "11", "Minimum length", "12", "Password prompt", "Staff only")
	c.see("Saved the settings.")
	r.has("", `{"hashing":{"algorithm":"bcrypt","cost":11},"password_policy":{"min_length":12,"digit":true},"challenge":"Staff only",
		"token_lifetime":"2h0m0s","enable_authn":"","rules":[{"path":"/"}]}`)
	c.shot("settings")

	c.submit("Save settings", "Token lifetime", "9000h")
	c.see("token_lifetime")
	r.call("PATCH", "", `{"token_lifetime":"3h"}`)
	c.submit("Save settings", "Token lifetime", "4h")
	c.see("Someone else has changed this")
	r.has("", `{"token_lifetime":"3h0m0s"}`)

	r.open("settings")
	c.submit("Save settings", "Authentication", "Off: let everyone in")
	c.see("Let callers in unidentified?")
	r.has("", `{"enable_authn":""}`)
	c.press("Let them in")
	c.see("Saved the settings.")
	r.has("", `{"enable_authn":false}`)
	r.open("chain")
	c.see("Authentication is off")

	r.open("settings")
	c.press("Delete realm")
	c.submit("Delete", "Type its name to confirm", "tune")
	c.see("This deletes 2 users", "That is not its name.")
	c.submit("Delete", "Type its name to confirm", "tuned")
	c.see("Deleted tuned.")
	r.lacks("")
}

func realmRights(c *tab) {
	r := c.newRealm("guarded", `{}`, "ann")
	r.call("POST", "/chain", `{"mechanism":"jwt","algorithm":"hmac-based","secret":"s"}`)
	heir := c.newRealm("heir", `{"parent":"guarded"}`)
	c.newRealm("kept", `{"by_host":true,"parent":"guarded"}`)
	operators := realm{c, "@admin"}
	operators.call("PUT", "/roles/keeper", `{"permissions":[{"resource":"realms/kept","actions":"rw"},{"resource":"realms/guarded","actions":"rw"}]}`)
	operators.call("PUT", "/roles/viewer", `{"permissions":[{"resource":"realms/heir","actions":"r"}]}`)
	operators.open("roles")
	c.see("May do everything.", "realms/kept")
	c.gone("Try a check")
	operators.open("settings")
	c.submit("Save settings", "Maximum length", "1000")
	c.see("Saved the settings.")
	operators.has("", `{"password_policy":{"max_length":1000}}`)

	c.signInAs("keeper", "keeper")
	r.open("chain")
	c.press("Move JWT, by a shared secret up")
	c.see("Only an administrator may change a chain that has a backend.")
	kept := realm{c, "kept"}
	kept.open("settings")
	c.submit("Save settings", "Password prompt", "Kept")
	c.see("Saved the settings.")
	kept.has("", `{"challenge":"Kept","by_host":true,"parent":"guarded"}`)

	c.signInAs("viewer", "viewer")
	for page, button := range map[string]string{"users": "New user", "roles": "New role", "keys": "New key", "rules": "Add a rule", "settings": "Delete realm"} {
		heir.open(page)
		c.press(button)
		c.see("Your roles do not let you change this realm.")
		c.press("Dismiss")
	}
	heir.open("chain") // of a realm that this operator may not read
	c.see("uses the chain and users of guarded", "Built-in users", "JWT")
	c.shot("chain-inherited")
	r.open("users")
	c.see("Not allowed")
}

func numbered(format string, n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprintf(format, i))
	}
	return names
}
