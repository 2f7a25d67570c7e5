package console_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

func listPages(t *testing.T, r *rig) {
	r.run(t, "realms are made, found and opened", func(c *tab) {
		const name = "a/b?c#d%" + hostile
		c.node.MustAdmin("PUT", harness.RealmPath("kiosk"), `{"serve_stale_for":"30s","by_host":true}`)
		c.node.MustAdmin("PUT", harness.RealmPath("kiosk-lobby"), `{"parent":"kiosk","enable_authn":false}`)
		c.press("New realm")
		c.fill("Name", "kiosk")
		c.press("Create")
		c.see("A realm of that name exists already.")
		c.shot("realms-new")
		c.fill("Name", name)
		c.press("Create")
		c.see(name, "Settings")
		c.node.MustAdmin("GET", harness.RealmPath(name), nil)

		c.open("/realms")
		c.see(name, "stale for 30s", "admits everyone")
		c.shot("realms")
		c.fill("Search realms", "no such realm")
		c.see("Nothing matches")
		c.shot("realms-empty")
		c.fill("Search realms", "b?c")
		c.gone("Nothing matches")
		c.reload() // the address has the search
		if rows := c.rows(); len(rows) != 1 || rows[0][0] != name {
			c.t.Errorf("the search finds %q", rows)
		}
		c.press(name)
		c.see(name, "Settings")
	})

	r.run(t, "the audit trail is paged and filtered", func(c *tab) {
		for i := range 51 {
			c.node.MustAdmin("PUT", fmt.Sprint("/v1/realms/ledger/roles/r", i), `{}`)
		}
		c.node.MustAdmin("PUT", harness.UserPath("ledger", hostile), `{"password":"never shown 1"}`)
		c.open("/audit?realm=ledger")
		rows := c.rows()
		if len(rows) != 50 || !slices.Equal(rows[0][1:4], []string{"admin", "put_user", "ledger"}) ||
			!strings.HasPrefix(rows[0][4], hostile) || rows[0][5] != "127.0.0.1 via native" {
			c.t.Fatalf("%d rows: %q", len(rows), rows)
		}
		c.gone("never shown")
		c.press("Next")
		c.see("51–52")
		if rows := c.rows(); len(rows) != 2 || rows[1][4] != "r0" {
			c.t.Errorf("the second page has %q", rows)
		}
		c.press("Previous")
		c.see("1–50")

		c.fill("Period", "Last hour")
		c.fill("Action", "put_user")
		if rows := c.rows(); len(rows) != 1 {
			c.t.Errorf("the filters leave %q", rows)
		}
		c.fill("Actor", "nobody")
		c.see("Nothing matches")
		c.shot("audit-empty")

		c.open("/audit?action=set_realm")
		c.see("via console", "via native")
		c.shot("audit")
	})
}
