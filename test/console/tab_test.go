package console_test

import (
	"errors"
	"strings"

	"github.com/authraft/authraft/test/internal/browser"
	"github.com/authraft/authraft/test/internal/harness"
)

// prelude starts each script. Controls are found as an operator finds them: by
// what they say, and within the open dialog if there is one.
const prelude = `
const scope = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document;
const all = (selector) => [...scope.querySelectorAll(selector)].filter((e) => e.checkVisibility());
const nameOf = (e) => (e.getAttribute("aria-label") ?? e.labels?.[0]?.textContent ?? e.textContent).trim();
// A slow machine may look only after a toast has gone by itself.
const toasts = document.getElementById("toasts");
if (toasts && window.told === undefined) {
	window.told = "";
	const remember = () => toasts.firstChild && (window.told = toasts.querySelector(".good")?.textContent ?? "");
	new MutationObserver(remember).observe(toasts, {childList: true});
}
const busy = () => document.querySelector("#app[aria-busy], .region[aria-busy], form[aria-busy]");
const find = (selector, name) => all("main :is(" + selector + ")").find((e) => nameOf(e) === name) ?? all(selector).find((e) => nameOf(e) === name);
`

// until runs a script until it returns no text, which would say what is amiss.
func (c *tab) until(what, script string, args ...any) {
	c.t.Helper()
	harness.Eventually(c.t, what, func() error {
		var amiss string
		c.Run(&amiss, prelude+script, args...)
		if complaints := c.complaints(); len(complaints) > 0 {
			c.t.Fatalf("the browser complains: %s", strings.Join(complaints, "\n"))
		}
		if amiss != "" {
			return errors.New(amiss)
		}
		return nil
	})
}

// settle waits until nothing is loading or being saved.
func (c *tab) settle() {
	c.t.Helper()
	c.until("the page has settled", `return busy() ? "it is busy: " + document.body.innerText : ""`)
}

// open shows a page anew, by its address: "/realms/shop/users".
func (c *tab) open(address string) {
	c.t.Helper()
	c.Run(nil, `history.pushState(null, "", "#" + arguments[0]); dispatchEvent(new HashChangeEvent("hashchange"))`, address)
	c.settle()
}

// focus waits for the control of that name, and focuses it.
func (c *tab) focus(selector, name string) {
	c.t.Helper()
	c.until("the page has "+name, `
		const control = !busy() && find(arguments[0], arguments[1]);
		if (!control) return (busy() ? "it is busy, with: " : "it has: ") + all(arguments[0]).map(nameOf).join(" | ");
		control.focus();
		control.select?.();
		return document.activeElement === control ? "" : "it takes no focus";`, selector, name)
}

// press works a button or a link, by the keyboard.
func (c *tab) press(name string) {
	c.t.Helper()
	c.focus("button, a, summary", name)
	c.Press(browser.KeyEnter)
}

// tick toggles a checkbox.
func (c *tab) tick(label string) {
	c.t.Helper()
	c.focus("input", label)
	c.Press(" ")
}

// fill replaces a field's text, as pasting would, or picks a select's option by its text.
func (c *tab) fill(label, text string) {
	c.t.Helper()
	c.focus("input, textarea, select", label)
	c.until(label+" takes "+text, `
		const control = document.activeElement, text = arguments[0];
		if (control.localName !== "select") return document.execCommand(text ? "insertText" : "delete", false, text) || control.value === text ? "" : "it does not";
		const option = [...control.options].find((o) => o.text === text);
		if (!option) return "it offers: " + [...control.options].map((o) => o.text).join(" | ");
		option.selected = true;
		for (const type of ["input", "change"]) control.dispatchEvent(new Event(type, {bubbles: true}));
		return "";`, text)
}

// see waits until the page has settled and shows all these texts.
func (c *tab) see(texts ...string) {
	c.t.Helper()
	c.until("the page shows "+strings.Join(texts, ", "), `
		const text = document.body.innerText + (window.told ?? "");
		return !busy() && arguments[0].every((t) => text.includes(t)) ? "" : "it shows: " + text`, texts)
}

// gone waits until the page has settled and, its toast aside, does not show a text.
func (c *tab) gone(text string) {
	c.t.Helper()
	c.until("the page does not show "+text, `
		const text = [...document.querySelectorAll("#app, dialog[open]")].map((e) => e.innerText).join("\n");
		return busy() || text.includes(arguments[0]) ? "it shows: " + text : ""`, text)
}

// rows returns the text of each cell in the bodies of the tables.
func (c *tab) rows() (cells [][]string) {
	c.t.Helper()
	c.settle()
	c.Run(&cells, prelude+`return all("tbody tr").map((row) => [...row.cells].map((cell) => cell.innerText.trim()))`)
	return cells
}

// focused returns the name of the control that has the focus, or else the tag of what has it.
func (c *tab) focused() (name string) {
	c.t.Helper()
	c.Run(&name, prelude+`const e = document.activeElement; return e.matches("a, button, input, select, textarea, summary") ? nameOf(e) : e.localName`)
	return name
}
