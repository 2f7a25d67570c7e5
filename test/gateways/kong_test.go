package gateways_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/authraft/authraft/test/internal/harness"
)

// kongFile is the part of Kong's declarative format that the shipped file uses.
type kongFile struct {
	Version  string `json:"_format_version"`
	Services []struct {
		Name, URL string
		Routes    []struct {
			Name         string
			Paths        []string
			StripPath    bool `json:"strip_path"`
			PreserveHost bool `json:"preserve_host"`
		}
		Plugins []struct {
			Name   string
			Config any
		}
	}
	Consumers any
}

// kongPlugin runs the plugin's own code in nginx's Lua module, on a stand-in for Kong.
func kongPlugin(replace ...string) gateway {
	return gateway{route: "forward", start: func(t *testing.T, to targets) string {
		program := harness.Need(t, "nginx")
		if _, err := os.Stat("/usr/lib/nginx/modules/ngx_http_lua_module.so"); err != nil {
			t.Skip("needs libnginx-mod-http-lua")
		}
		var file kongFile
		must(t, yaml.UnmarshalStrict([]byte(to.shipped(t, "kong/kong.yml", append(replace, "sign_on: false", "sign_on: true")...)), &file))
		service := file.Services[0]
		if route := service.Routes[0]; file.Version != "3.0" || service.Plugins[0].Name != "authraft" || route.Paths[0] != "/" || route.StripPath || !route.PreserveHost {
			t.Fatalf("the stand-in cannot serve %+v", file)
		}

		s, root := harness.NewServer(t, "kong"), harness.Root(t)
		standIn := filepath.Join(root, "test", "gateways", "testdata", "kong")
		template, err := os.ReadFile(filepath.Join(standIn, "nginx.conf"))
		must(t, err)
		path := strings.Join([]string{s.Dir, standIn, filepath.Join(root, "deploy", "kong")}, "/?.lua;") + "/?.lua"
		conf := strings.NewReplacer("{{path}}", path, "{{listen}}", s.Addr, "{{service}}", service.URL).Replace(string(template))
		declared := "return " + luaLiteral(map[string]any{"config": service.Plugins[0].Config, "consumers": file.Consumers})
		must(t, os.WriteFile(filepath.Join(s.Dir, "nginx.conf"), []byte(conf), 0o600))
		must(t, os.WriteFile(filepath.Join(s.Dir, "declared.lua"), []byte(declared), 0o600))
		s.Line = []string{program, "-p", s.Dir, "-c", "nginx.conf", "-e", "stderr"}
		s.Start()
		return s.Addr
	}}
}

func luaLiteral(value any) string {
	var fields []string
	switch value := value.(type) {
	case string:
		return strconv.Quote(value)
	case []any:
		for _, element := range value {
			fields = append(fields, luaLiteral(element))
		}
	case map[string]any:
		for key, element := range value {
			fields = append(fields, fmt.Sprintf("[%q] = %s", key, luaLiteral(element)))
		}
	default:
		return fmt.Sprint(value)
	}
	return "{" + strings.Join(fields, ", ") + "}"
}

func TestKong(t *testing.T) { conform(t, kongPlugin()) }

func TestKongSetsTheConsumer(t *testing.T) {
	t.Parallel()
	r := startRig(t, kongPlugin())
	forged := valued("forged", "X-Consumer-ID", "X-Consumer-Username", "X-Consumer-Custom-ID", "X-Consumer-Groups",
		"X-Credential-Identifier", "X-Authenticated-Groups", "X-Anonymous-Consumer", "X_Consumer_ID")
	want := func(got arrival, headers ...string) {
		t.Helper()
		if r.wantHeaders(got.Header, headers...); len(got.holding("forged")) > 0 {
			t.Errorf("the service got the client's %q", got.holding("forged"))
		}
	}
	want(r.through("GET /", append(forged, asAnn)...), "Seen-Consumer: consumer-1", "Seen-Credential: web/ann", "Seen-Groups: dev staff",
		"X-Consumer-ID: consumer-1", "X-Consumer-Username: ann", "X-Consumer-Custom-ID: staff-1", "X-Credential-Identifier: ann")
	want(r.through("GET /public", forged...), "Seen-Consumer: ", "Seen-Credential: ", "X-Anonymous-Consumer: true")
	r.all(says(200, "X-Auth-User: eve", "X-Auth-Roles: -"))
	want(r.through("GET /", forged...), "Seen-Consumer: ", "Seen-Credential: web/eve", "Seen-Groups: ")

	r.all(says(200, "X-Auth-User: unreadable", "X-Auth-Roles: -"))
	r.want(500, "GET /")
}

func TestKongRefusesWhatItCannotRead(t *testing.T) {
	t.Parallel()
	r := startRig(t, kongPlugin())
	// Go sends headers sorted, so the forged one is past the end of the list.
	many := []string{asAnn, "X_Auth_User: forged"}
	for i := range 200 {
		many = append(many, fmt.Sprintf("B%d: a", i))
	}
	r.want(431, "GET /", many...)
	r.want(405, "HEAD /oidc/web/login")

	r.all(says(200))
	r.want(500, "GET /")
	const allowed = "HTTP/1.1 200 OK\r\nX-Auth-User: eve\r\n"
	for _, answer := range []string{
		"+OK\r\n", allowed + "\r\n", allowed + "no colon\r\nContent-Length: 0\r\n\r\n", allowed + "Content-Length: 5\r\n\r\nab",
		allowed + "Content-Length: -1\r\n\r\n", allowed + "Content-Length: 0\r\nContent-Length: 1\r\n\r\na",
		allowed + "Content-Length: 0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
		allowed + "Content-Length: 0\r\n" + strings.Repeat("A: b\r\n", 100) + "\r\n",
	} {
		r.all(saysRaw(answer))
		r.want(503, "GET /")
	}
	r.all(saysRaw(allowed + "Content-Length: 0\r\n\r\n"))
	r.through("GET /")
}

func TestKongRockHasEveryModule(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(harness.Root(t), "deploy", "kong")
	spec, err := os.ReadFile(filepath.Join(dir, "kong-plugin-authraft-1.0.0-1.rockspec"))
	must(t, err)
	files, err := os.ReadDir(filepath.Join(dir, "kong", "plugins", "authraft"))
	must(t, err)
	for _, file := range files {
		name := strings.TrimSuffix(file.Name(), ".lua")
		if line := fmt.Sprintf(`["kong.plugins.authraft.%s"] = "kong/plugins/authraft/%[1]s.lua"`, name); !strings.Contains(string(spec), line) {
			t.Errorf("the rockspec lacks %s", line)
		}
	}
}
