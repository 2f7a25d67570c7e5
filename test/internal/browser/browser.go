// Package browser drives headless Chromium by WebDriver, through Debian's
// chromedriver. The browser can reach localhost and 127.0.0.1 only, which to it
// are two sites.
package browser

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"

	"github.com/authraft/authraft/test/internal/harness"
)

// A Browser has an empty profile, and one current tab on which its methods act.
// They fail the test that started it, or that [Browser.For] names.
type Browser struct {
	t       harness.TB
	http    *http.Client
	session string // the URL that commands are relative to
}

type object = map[string]any

var flags = []string{
	"--headless", "--disable-gpu", "--window-size=1280,800",
	"--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-breakpad",
	// These save starting a process for each page, and drawing a toolbar that nobody
	// sees. Cookies and requests keep to their sites all the same.
	"--disable-site-isolation-trials", "--kiosk", "--force-prefers-reduced-motion",
	"--disable-features=BackForwardCache,ProactivelySwapBrowsingInstance,RenderDocument,SpareRendererForSitePerProcess," +
		"InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,WebUIReloadButton",
	// The rules hold for addresses too.
	"--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
	// Chromium exits when this pipe closes, and so does not outlive a test that is killed.
	"--remote-debugging-pipe",
}

// Start starts a browser. It skips the test if Chromium or its driver is missing.
func Start(t harness.TB) *Browser {
	t.Helper()
	chromium, program := harness.Need(t, "chromium"), harness.Need(t, "chromedriver")
	driver := harness.NewServer(t, "chromedriver")
	driver.Line = []string{
		"env", "HOME=" + driver.Dir, "TMPDIR=" + driver.Dir, "XDG_CONFIG_HOME=" + driver.Dir, "XDG_CACHE_HOME=" + driver.Dir,
		program, "--port=" + driver.Port(),
	}
	driver.Start()

	args := append([]string{"--user-data-dir=" + filepath.Join(driver.Dir, "profile")}, flags...)
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium has none for root, and refuses to start
	}
	b := &Browser{t: t, http: harness.NewHTTPClient(t, nil), session: "http://" + driver.Addr + "/session"}
	var made struct{ SessionID string }
	patience := harness.Patience.Milliseconds() / 2
	b.must(http.MethodPost, "", object{"capabilities": object{"alwaysMatch": object{
		"acceptInsecureCerts": true, // those of a test are signed by a CA of its own
		"timeouts":            object{"implicit": patience, "pageLoad": patience, "script": patience},
		"goog:loggingPrefs":   object{"browser": "WARNING"},
		"goog:chromeOptions":  object{"binary": chromium, "args": args},
	}}}, &made)
	b.session += "/" + made.SessionID
	t.Cleanup(func() { _ = b.call(http.MethodDelete, "", nil, nil) }) // the driver is killed next
	return b
}

// For returns the same browser for a subtest to use.
func (b *Browser) For(t harness.TB) *Browser {
	return &Browser{t: t, http: b.http, session: b.session}
}

// call sends a command, and decodes its value into result unless that is nil.
func (b *Browser) call(method, path string, params object, result any) error {
	var body []byte
	if params != nil {
		var err error
		if body, err = json.Marshal(params); err != nil {
			return err
		}
	}
	req, err := http.NewRequest(method, b.session+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	reply, err := harness.Do(b.http, req)
	if err != nil {
		return err
	}
	if reply.Status != http.StatusOK {
		var failure struct{ Value struct{ Message string } }
		_ = json.Unmarshal(reply.Body, &failure) // the status is left to tell
		return fmt.Errorf("browser: %s %s: %d %s", method, path, reply.Status, failure.Value.Message)
	}
	if result == nil {
		return nil
	}
	return json.Unmarshal(reply.Body, &struct{ Value any }{result})
}

func (b *Browser) must(method, path string, params object, result any) {
	b.t.Helper()
	if err := b.call(method, path, params, result); err != nil {
		b.t.Fatalf("%v", err)
	}
}

// A Cookie is one that the browser has accepted.
type Cookie struct {
	Name, Value, Domain, Path, SameSite string
	HTTPOnly, Secure                    bool
}

// Cookies returns the cookies of every site and path.
func (b *Browser) Cookies() []Cookie {
	b.t.Helper()
	var all struct{ Cookies []Cookie }
	b.devTools("Storage.getCookies", object{}, &all)
	return all.Cookies
}

// ClearCookies forgets the cookies of every site.
func (b *Browser) ClearCookies() {
	b.t.Helper()
	b.devTools("Storage.clearCookies", object{}, nil)
}

// A Tab names a tab.
type Tab string

// NewTab opens an empty tab, and makes it the current one.
func (b *Browser) NewTab() Tab {
	b.t.Helper()
	var made struct{ Handle Tab }
	b.must(http.MethodPost, "/window/new", object{"type": "tab"}, &made)
	b.Switch(made.Handle)
	return made.Handle
}

// Switch makes a tab the current one.
func (b *Browser) Switch(tab Tab) {
	b.t.Helper()
	b.must(http.MethodPost, "/window", object{"handle": tab}, nil)
}
