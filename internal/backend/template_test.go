package backend_test

import (
	"net/url"
	"strconv"
	"testing"

	"github.com/authraft/authraft/internal/backend"
)

func template(t *testing.T, text string, extra ...string) *backend.Template {
	t.Helper()
	parsed, err := backend.ParseTemplate("query", text, extra...)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func TestCallersTextStaysText(t *testing.T) {
	req := &backend.Request{Username: "${password}&a", Password: "hunter2", ClientAttrs: map[string]string{"ou": "x y"}}
	q := template(t, "?u=${username}&c=${clientid}&o=${client_attrs.ou}&$=${$}{zone}")
	equal(t, "escaped", q.Render(req, url.QueryEscape), "?u=%24%7Bpassword%7D%26a&c=&o=x+y&$=${zone}")
	equal(t, "as one value", template(t, "user:${username}").Render(req, nil), "user:${password}&a")

	sql := template(t, `WHERE a = "${username}" OR b IN ('${password}','${username}') AND c = 'x' || ${zone} || 'y'`)
	equal(t, "statement", sql.Statement(func(n int) string { return "$" + strconv.Itoa(n) }), `WHERE a = $1 OR b IN ($2,$3) AND c = 'x' || $4 || 'y'`)
	equal(t, "args", sql.Args(req), []any{req.Username, req.Password, req.Username, ""})
}

func TestEachPlaceholderHasItsValue(t *testing.T) {
	req := &backend.Request{Username: "1", Password: "2", ClientID: "3", PeerHost: "4", PeerPort: "5", Listener: "6", Zone: "7", CertSubject: "8", CertCommonName: "9", CertPEM: "0"}
	all := template(t, "${username}${password}${clientid}${peerhost}${peerport}${listener}${zone}${cert_subject}${cert_common_name}${cert_pem}")
	equal(t, "all", all.Render(req, nil), "1234567890")
	equal(t, "extra", template(t, "<${dn}>", "dn").Expand(func(name string) string { return name }), "<dn>")
}

func TestSlipsInATemplateAreRefused(t *testing.T) {
	for _, text := range []string{"${hunter2}", "${username", "${}", "${client_attrs.}", "${dn}", "${bearer}"} {
		_, err := backend.ParseTemplate("query", text)
		equal(t, text, fieldOf(t, err), "query")
	}
}

func FuzzTemplate(f *testing.F) {
	f.Add(`a '${username}'${zone}' ${$}`, "${password}")
	f.Fuzz(func(t *testing.T, text, name string) {
		parsed, err := backend.ParseTemplate("query", text)
		if err != nil {
			return
		}
		req, markers := &backend.Request{Username: name}, 0
		parsed.Statement(func(int) string { markers++; return "?" })
		equal(t, "parameters", len(parsed.Args(req)), markers)
		equal(t, "escaped whole", parsed.Render(req, func(string) string { return "" }), parsed.Render(&backend.Request{}, nil))
	})
}
