package cmd

import (
	"encoding/json"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const kongPlugin = `apiVersion: configuration.konghq.com/v1
kind: KongPlugin
metadata:
  name: shop
plugin: oidc
config:
  client_id: 2030-01-31
  client_secret: hush
  bearer_only: no
  timeout: 1000
  session_opts:
    {"storage":"sentinel",
     "sentinel":{"uselocking":false}}
`

const kongConfig = `{"bearer_only":"no","client_id":"2030-01-31","client_secret":"hush","session_opts":{"sentinel":{"uselocking":false},"storage":"sentinel"},"timeout":1000}`

func edited(old, with string) string { return strings.Replace(kongPlugin, old, with, 1) }

func TestOIDCFilesAsPeopleSaveThem(t *testing.T) {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(kongPlugin)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct{ file, choose, want string }{
		"plain":         {kongPlugin, "", kongConfig},
		"BOM and CRLF":  {"\ufeff" + strings.ReplaceAll(kongPlugin, "\n", "\r\n"), "", kongConfig},
		"UTF-16":        {wide, "", kongConfig},
		"cluster-wide":  {edited("KongPlugin", "KongClusterPlugin"), "", kongConfig},
		"among others":  {"---\n# empty\n---\nkind: ConfigMap\nconfig: 1\ndata: {80: web}\n---\n" + edited("plugin: oidc", "plugin: cors") + "---\n" + kongPlugin + "---\n", "", kongConfig},
		"chosen":        {strings.Replace(edited("shop", "blog"), "hush", "other", 1) + "---\n" + kongPlugin, "shop", kongConfig},
		"a list":        {"kind: List\nitems:\n- " + strings.ReplaceAll(kongPlugin, "\n", "\n  "), "", kongConfig},
		"disabled":      {"kind: KongPlugin\nplugin: oidc\ndisabled: true\nconfig: {client_id: a}", "", `{"client_id":"a","enable":false}`},
		"JSON manifest": {`{"kind":"KongPlugin","plugin":"oidc","config":` + kongConfig + "}", "", kongConfig},
		"bare JSON":     {"\ufeff {\"a\":\"\\ud83d\\ude00\"}\r\n", "", `{"a":"\ud83d\ude00"}`},
		"bare YAML":     {"<<: {scope: openid}\nclient_id: a", "", `{"client_id":"a","scope":"openid"}`},
	} {
		if got, err := parseOIDCFile([]byte(c.file), c.choose); err != nil || string(got) != c.want {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, c.want)
		}
	}
}

func TestAWrongOIDCFileIsExplainedAndNotQuoted(t *testing.T) {
	for _, c := range []struct{ file, choose, says string }{
		{"# nothing", "", "has no KongPlugin"},
		{"hush", "", "neither a config nor"},
		{edited("plugin: oidc", "plugin: cors"), "", "has no KongPlugin"},
		{kongPlugin + "---\n" + edited("shop", "blog"), "", "among shop, blog with --plugin"},
		{kongPlugin + "---\n" + kongPlugin, "shop", "has 2 KongPlugins named shop"},
		{kongPlugin, "blog", "named blog, only shop"},
		{kongPlugin + "configFrom: {secretKeyRef: {name: a}}", "", "Kubernetes Secret"},
		{kongPlugin + "configPatches: [{path: /client_secret}]", "", "Kubernetes Secret"},
		{"kind: KongPlugin\nplugin: oidc", "", "no config"},
		{"kind: KongPlugin\nplugin: oidc\nconfig: hush", "", "config of a KongPlugin has the wrong type"},
		{edited("hush", "*hush"), "", "put it in quotes"},
		{edited("hush", "!hush"), "", "line 8 has a value that starts with !"},
		{edited("hush", "hush\xe9"), "", "line 8 is not UTF-8"},
		{edited("hush", "!!int hush"), "", "neither JSON nor YAML"},
		{edited("hush", "hush\n  client_secret: hush"), "", "line 9 sets a field a second time"},
		{edited("hush", "hush: hush"), "", "see line 8"},
		{edited("hush", "{{ .Values.hush }}"), "", "render it first"},
	} {
		_, err := parseOIDCFile([]byte(c.file), c.choose)
		if err == nil || !strings.Contains(err.Error(), c.says) || strings.Contains(err.Error(), "hush") {
			t.Errorf("got %v, want %q, for:\n%s", err, c.says, c.file)
		}
	}
}

func FuzzOIDCFile(f *testing.F) {
	for _, seed := range []string{kongPlugin, kongConfig, "kind: List\nitems: [&a {kind: KongPlugin, plugin: oidc, config: {a: 1}}, *a]"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		config, err := parseOIDCFile(file, "")
		var fields map[string]json.RawMessage
		if err == nil && (json.Unmarshal(config, &fields) != nil || fields == nil) {
			t.Errorf("%q is no JSON object", config)
		}
	})
}
