package browser

import "net/http"

// devTools sends a command of Chromium's own protocol.
func (b *Browser) devTools(command string, params object, result any) {
	b.t.Helper()
	b.must(http.MethodPost, "/goog/cdp/execute", object{"cmd": command, "params": params}, result)
}

// Resize gives the current tab a viewport of this many CSS pixels.
func (b *Browser) Resize(width, height int) {
	b.t.Helper()
	b.devTools("Emulation.setDeviceMetricsOverride", object{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}, nil)
}

// Prefer has the current tab prefer the colour scheme "light" or "dark".
func (b *Browser) Prefer(scheme string) {
	b.t.Helper()
	b.devTools("Emulation.setEmulatedMedia", object{"features": []object{{"name": "prefers-color-scheme", "value": scheme}}}, nil)
}

// Block has the current tab's requests fail if their URL matches one of these
// patterns, in which * is any text. It replaces the patterns given before.
func (b *Browser) Block(patterns ...string) {
	b.t.Helper()
	b.devTools("Network.enable", object{}, nil)
	b.devTools("Network.setBlockedURLs", object{"urls": append([]string{}, patterns...)}, nil)
}

// A Complaint is a warning or an error in the browser's own log.
type Complaint struct {
	Source  string // such as "javascript", "security" or "network"
	Message string
}

// Complaints returns those since the last call.
func (b *Browser) Complaints() (all []Complaint) {
	b.t.Helper()
	b.must(http.MethodPost, "/se/log", object{"type": "browser"}, &all)
	return all
}
