package console_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/authraft/authraft/test/internal/browser"
	"github.com/authraft/authraft/test/internal/harness"
)

func accountPages(t *testing.T, r *rig) {
	r.run(t, "a new operator signs in, resets its password, changes it and signs out", func(c *tab) {
		c.node.MustAdmin("PUT", harness.UserPath("@admin", hostile), map[string]any{"password": "first 111", "roles": []string{"read-only"}, "must_reset": true})
		c.open("/audit")
		c.press("Sign out")
		c.see("Sign in")
		c.wantFocus("Name")
		c.shot("sign-in")
		c.fill("Name", hostile)
		c.Press(browser.KeyTab + "wrong" + browser.KeyEnter)
		c.see("Wrong name or password.")
		c.shot("sign-in-error")
		c.Press("first 111" + browser.KeyEnter)

		c.see("Choose a new password", hostile)
		c.reload()
		c.gone("Realms")
		c.shot("forced-reset")
		for _, try := range [][3]string{{"second 22", "second 23", "differ"}, {"short", "short", "at least 8"}, {"second 22", "second 22", "Who changed what"}} {
			c.fill("New password", try[0])
			c.fill("New password again", try[1])
			c.press("Change password")
			c.see(try[2])
		}

		c.press("Change your password")
		c.fill("Present password", "first 111")
		c.fill("New password", "third 333")
		c.fill("New password again", "third 333")
		c.press("Change password")
		c.see("The present password is wrong.")
		c.shot("own-password")
		c.fill("Present password", "second 22")
		c.press("Change password")
		c.gone("Present password")
		c.see("Your password is changed.", "change_password")
		if err := c.operatorReads(hostile, "third 333"); err != nil {
			c.t.Errorf("the new password: %v", err)
		}

		var stored string
		c.Run(&stored, `return document.cookie + Object.keys(localStorage) + Object.keys(sessionStorage)`)
		cookies := c.Cookies()
		if stored != "" || len(cookies) != 1 || !cookies[0].HTTPOnly || cookies[0].SameSite != "Strict" {
			c.t.Fatalf("scripts can read %q, and the cookies are %+v", stored, cookies)
		}
		c.press("Sign out")
		c.see("Sign in")
		reply, err := c.cluster.Nodes[1].Admin("GET", "/v1/realms", nil, "Authorization", "Bearer "+cookies[0].Value)
		if err != nil || reply.Status != http.StatusUnauthorized || len(c.Cookies()) > 0 {
			c.t.Errorf("after signing out the token gets %v (%v), and %d cookies are left", reply, err, len(c.Cookies()))
		}
	})

	r.run(t, "a session that ends leads to the form, and back to the page", func(c *tab) {
		c.signInAs("leaver", "read-only")
		c.node.MustAdmin("PATCH", harness.UserPath("@admin", "leaver"), map[string]any{"password": "another 1"})
		c.press("Audit")
		c.see("Your session has ended.")
		c.shot("session-ended")
		c.fill("Name", "leaver")
		c.fill("Password", "another 1")
		c.press("Sign in")
		c.see("Who changed what")
	})

	r.run(t, "an operator without a right is told which it lacks", func(c *tab) {
		c.signInAs("idle")
		c.see("Not allowed", "You have no role in @admin")
		c.node.MustAdmin("PUT", "/v1/realms/@admin/roles/blog-reader", `{"permissions":[{"resource":"realms/blog","actions":"r"}]}`)
		c.node.MustAdmin("PUT", harness.RealmPath("blog"), `{}`)
		c.signInAs("blogger", "blog-reader")
		c.press("New realm")
		c.see("Your roles do not let you create a realm.")
		c.press("Cluster")
		c.see("Not allowed", `"read-only"`)
		c.shot("cluster-forbidden")
		c.press("Audit")
		c.see("Name a realm")
		c.fill("Realm", "blog")
		c.see("set_realm")
	})

	// To SameSite another port is the same site, so the browser does send the cookie.
	r.run(t, "a page on another port cannot use the cookie", func(c *tab) {
		other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, "<!doctype html>") }))
		defer other.Close()
		c.Open(other.URL)
		c.Run(nil, `const post = {method: "POST", credentials: "include", body: '{"resource":"x","actions":"r"}'};
			return Promise.allSettled([fetch(arguments[0], {...post, mode: "no-cors"}), fetch(arguments[0], {...post, headers: {"Authraft-Console": "1"}})])`,
			c.url("/ui/api/v1/realms/forged/roles/r/grant"))
		if reply, err := c.node.Admin("GET", harness.RealmPath("forged"), nil); err != nil || reply.Status != http.StatusNotFound {
			c.t.Errorf("the realm: %v, %v", reply, err)
		}
		c.Open(c.url("/ui/#/realms"))
		c.Complaints() // of that page
		c.see("New realm")
	})
}

func (c *tab) operatorReads(name, password string) error {
	req, err := http.NewRequest(http.MethodGet, c.url("/v1/realms"), nil)
	if err != nil {
		return err
	}
	req.SetBasicAuth(name, password)
	reply, err := harness.Do(c.node.HTTP, req)
	return reply.OK(err)
}
