package browser

import (
	"fmt"
	"net/http"

	"github.com/authraft/authraft/test/internal/harness"
)

// Keys that [Browser.Type] and [Browser.Press] take among their text.
const (
	KeyTab    = "\ue004"
	KeyEnter  = "\ue007"
	KeyEscape = "\ue00c"
)

// A Page is what the current tab shows.
type Page struct {
	URL, Title, Text string
	Status           int
}

func (p Page) String() string {
	return fmt.Sprintf("%d at %.200s: %q %.300q", p.Status, p.URL, p.Title, p.Text)
}

const readPage = `return document.readyState === "complete" ? {
	url: location.href, title: document.title, text: document.body?.innerText ?? "",
	status: performance.getEntriesByType("navigation")[0]?.responseStatus ?? 0,
} : null`

// Open loads a URL as if it had been typed, and returns the page where its redirects end.
func (b *Browser) Open(url string) Page {
	b.t.Helper()
	b.must(http.MethodPost, "/url", object{"url": url}, nil)
	return b.Page()
}

// Reload loads the current page anew.
func (b *Browser) Reload() {
	b.t.Helper()
	b.must(http.MethodPost, "/refresh", object{}, nil)
}

// Page returns the current page, once it has loaded.
func (b *Browser) Page() Page {
	b.t.Helper()
	return b.Await("a page has loaded", func(Page) bool { return true })
}

// Await waits for a loaded page that meets a condition.
func (b *Browser) Await(what string, condition func(Page) bool) (page Page) {
	b.t.Helper()
	harness.Eventually(b.t, what, func() error {
		page = Page{}
		// A script fails if its page is replaced under it.
		err := b.call(http.MethodPost, "/execute/sync", object{"script": readPage, "args": []any{}}, &page)
		if err == nil && (page.URL == "" || !condition(page)) {
			err = fmt.Errorf("the tab shows %s", page)
		}
		return err
	})
	return page
}

// Run runs the body of a function in the page, and decodes what it returns or
// promises into result, unless that is nil. The script finds args in arguments.
func (b *Browser) Run(result any, script string, args ...any) {
	b.t.Helper()
	b.must(http.MethodPost, "/execute/sync", object{"script": script, "args": append([]any{}, args...)}, result)
}

// element waits for the first match of a CSS selector, and returns its path.
func (b *Browser) element(selector string) string {
	b.t.Helper()
	var found struct {
		ID string `json:"element-6066-11e4-a52e-4f735466cecf"` // as the standard names it
	}
	b.must(http.MethodPost, "/element", object{"using": "css selector", "value": selector}, &found)
	return "/element/" + found.ID
}

// Type types into the element that a CSS selector finds.
func (b *Browser) Type(selector, text string) {
	b.t.Helper()
	b.must(http.MethodPost, b.element(selector)+"/value", object{"text": text}, nil)
}

// Click clicks the element that a CSS selector finds.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	b.must(http.MethodPost, b.element(selector)+"/click", object{}, nil)
}

// Press presses and releases keys in turn, wherever the focus is.
func (b *Browser) Press(keys string) {
	b.t.Helper()
	var actions []object
	for _, key := range keys {
		actions = append(actions, object{"type": "keyDown", "value": string(key)}, object{"type": "keyUp", "value": string(key)})
	}
	b.must(http.MethodPost, "/actions", object{"actions": []object{{"type": "key", "id": "keyboard", "actions": actions}}}, nil)
}

// Screenshot returns what the tab shows, as a PNG.
func (b *Browser) Screenshot() (png []byte) {
	b.t.Helper()
	b.must(http.MethodGet, "/screenshot", nil, &png)
	return png
}
