package console_test

import (
	"os"
	"path/filepath"
)

const (
	desktopWidth, desktopHeight = 1280, 800
	phoneWidth, phoneHeight     = 360, 740
)

// faults lists what would keep someone with a screen reader, or this narrow a screen, from the page.
const faults = prelude + `
const faults = all("a, button, input, select, textarea").filter((e) => !(e.matches("a, button") ? nameOf(e) : e.labels.length || e.ariaLabel))
	.map((e) => "nothing names " + e.outerHTML);
if (document.querySelectorAll("h1").length > 1) faults.push("it has several h1");
for (const e of [document.documentElement, ...document.querySelectorAll("dialog[open]")]) {
	if (e.scrollWidth > e.clientWidth) faults.push(e.localName + " scrolls sideways");
}
return faults`

// shot checks the page as a phone shows it. If AUTHRAFT_TEST_SCREENSHOTS names a
// directory, it saves the page there: light, dark and on that phone.
func (c *tab) shot(name string) {
	c.t.Helper()
	c.settle()
	c.Resize(phoneWidth, phoneHeight)
	var found []string
	if c.Run(&found, faults); len(found) > 0 {
		c.t.Errorf("%s: %q", name, found)
	}
	if dir := os.Getenv("AUTHRAFT_TEST_SCREENSHOTS"); dir != "" {
		c.save(dir, name+"-phone", phoneWidth, phoneHeight)
		c.Prefer("dark")
		c.save(dir, name+"-dark", desktopWidth, desktopHeight)
		c.Prefer("light")
		c.save(dir, name+"-light", desktopWidth, desktopHeight)
	}
	c.Resize(desktopWidth, desktopHeight)
}

// save takes in up to three screens of a long page.
func (c *tab) save(dir, name string, width, height int) {
	c.t.Helper()
	c.Resize(width, height)
	var whole int
	c.Run(&whole, `return document.documentElement.scrollHeight`)
	c.Resize(width, min(whole, 3*height))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		c.t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, name+".png"), c.Screenshot(), 0o644); err != nil {
		c.t.Fatal(err)
	}
}
