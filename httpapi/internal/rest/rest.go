// Package rest is what all APIs on net/http share: route tables, who is calling,
// strict JSON, paths that hold names, and limits on slow clients.
//
// Its errors carry a manage.Reason, so that an API maps them to its statuses
// together with those of the operations. None quotes a value from a request.
package rest

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

// Segments splits the path of u at its slashes, and only then decodes it, so
// that a name may hold an encoded slash. Nothing is merged or resolved.
func Segments(u *url.URL) []string {
	// EscapedPath alone would forget which slashes were encoded, as soon as any
	// other character that ought to be encoded is not.
	path := u.RawPath
	if path == "" {
		path = u.EscapedPath()
	}
	segments := strings.Split(strings.TrimPrefix(path, "/"), "/")
	for i, s := range segments {
		segments[i], _ = url.PathUnescape(s) // the whole path has decoded already
	}
	return segments
}

// WriteJSON sends body, one of our own types, as the whole reply, with end after it.
func WriteJSON(w http.ResponseWriter, status int, body any, end string) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(body); err != nil {
		panic(err) // our own types always encode
	}
	text.Truncate(text.Len() - len("\n"))
	text.WriteString(end)
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(text.Len()))
	w.WriteHeader(status)
	w.Write(text.Bytes())
}
