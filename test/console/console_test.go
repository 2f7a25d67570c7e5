package console_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/browser"
)

func TestConsole(t *testing.T) {
	r := startRig(t)
	t.Run("frame", func(t *testing.T) { framePages(t, r) })
	t.Run("account", func(t *testing.T) { accountPages(t, r) })
	t.Run("lists", func(t *testing.T) { listPages(t, r) })
	t.Run("realm", func(t *testing.T) { realmPages(t, r) })
	t.Run("cluster", func(t *testing.T) { clusterPage(t, r) }) // last
}

func framePages(t *testing.T, r *rig) {
	r.run(t, "the policy stops markup and inline code, and the rig notices", func(c *tab) {
		for attempt, want := range map[string]string{
			`document.body.innerHTML = "<b>"`:                           "TrustedHTML",
			`document.body.setAttribute("style", "color: red")`:         "style-src",
			`new Image().src = "data:image/gif;base64,R0lGODlhAQABAAA"`: "img-src",
		} {
			c.Run(nil, `try {`+attempt+`} catch {}`)
			var got []string
			c.Await("the browser complains of "+want, func(browser.Page) bool {
				got = append(got, c.complaints()...)
				return slices.ContainsFunc(got, func(text string) bool { return strings.Contains(text, want) })
			})
		}
	})

	r.run(t, "the keyboard skips to the content, and a dialog gives the focus back", func(c *tab) {
		c.reload()
		c.Press(browser.KeyTab)
		c.wantFocus("Skip to the content")
		c.Press(browser.KeyEnter + browser.KeyTab)
		c.wantFocus("Search realms")
		c.Press(browser.KeyTab + browser.KeyEnter)
		c.wantFocus("Name")
		c.Press(browser.KeyEscape)
		c.wantFocus("New realm")
		c.press("Audit")
		c.see("Who changed what")
		c.wantFocus("main")
		if title := c.Page().Title; title != "Audit · authraft" {
			c.t.Errorf("the title is %q", title)
		}
	})

	r.run(t, "a dialog stays until its write is answered", func(c *tab) {
		c.press("New realm")
		c.fill("Name", "@admin")
		c.Run(nil, `const send = fetch;
			window.fetch = (...request) => new Promise((go) => { window.release = go }).then(() => (window.fetch = send)(...request))`)
		c.Press(browser.KeyEnter + browser.KeyEscape + browser.KeyTab + browser.KeyEnter) // the last on Cancel
		c.wantFocus("Cancel")
		c.Run(nil, `release()`)
		c.see("A realm of that name exists already.")
		c.press("Cancel")
		c.wantFocus("New realm")
	})

	r.run(t, "an address that names no page says so", func(c *tab) {
		for _, address := range []string{"/realms/%E0", "/realms/@admin/nothing", "/nothing"} {
			c.open(address)
			c.see("No such page")
		}
		c.shot("no-such-page")
	})

	r.run(t, "a page that cannot load is tried again", func(c *tab) {
		c.Block("*/ui/api/*")
		defer c.Block()
		c.open("/realms")
		c.see("No connection", "The node does not answer.")
		c.shot("realms-error")
		c.Block()
		c.press("Try again")
		c.see("@admin")

		c.Block("*/ui/session")
		c.reload()
		c.see("No connection")
		c.shot("start-error")
		c.Block()
		c.press("Try again")
		c.see("@admin")
	})
}

func (c *tab) wantFocus(name string) {
	c.t.Helper()
	c.Await("the focus is on "+name, func(browser.Page) bool { return c.focused() == name })
}
