package gateways_test

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// APISIX is nginx and Lua. Here nginx runs with the settings and the snippet of
// config.yaml, and hands each request, with its variables, to a stand-in for the
// Lua. That follows APISIX 3.18.0: init.lua, cli/ngx_tpl.lua and plugins/forward-auth.lua.
func TestAPISIXStandIn(t *testing.T) {
	conform(t, gateway{start: startAPISIX, route: "forward", keepsNone: true, noUpgrade: true})
}

type apisixConfig struct {
	Deployment struct {
		Role      string
		DataPlane struct {
			Provider string `yaml:"config_provider"`
		} `yaml:"role_data_plane"`
	}
	APISIX struct {
		Listen string `yaml:"node_listen"`
	}
	Nginx struct {
		HTTP struct {
			Underscores string   `yaml:"underscores_in_headers"`
			RealIPFrom  []string `yaml:"real_ip_from"`
		}
		Snippet string `yaml:"http_configuration_snippet"`
	} `yaml:"nginx_config"`
}

type apisixRoutes struct {
	Routes []struct {
		ID, URI  string
		Plugins  string `yaml:"plugin_config_id"`
		Upstream struct {
			Type  string
			Nodes map[string]int
		}
	}
	Configs []struct {
		ID      string
		Plugins struct {
			Auth apisixAuth `yaml:"forward-auth"`
		}
	} `yaml:"plugin_configs"`
}

type apisixAuth struct {
	URI      string
	Timeout  int
	FailOpen bool              `yaml:"allow_degradation"`
	OnError  int               `yaml:"status_on_error"`
	Pool     int               `yaml:"keepalive_pool"`
	Extra    map[string]string `yaml:"extra_headers"`
	Request  []string          `yaml:"request_headers"`
	Upstream []string          `yaml:"upstream_headers"`
	Client   []string          `yaml:"client_headers"`
}

// apisixVariables are those that the Lua sees, and nginx's text for each. APISIX
// replaces request_uri with the decoded path.
var apisixVariables = map[string]string{
	"host": "$host", "uri": "$uri", "remote_addr": "$remote_addr", "authraft_port": "$authraft_port",
	"request_uri": "$uri$is_args$args", "real_request_uri": "$request_uri",
}

func startAPISIX(t *testing.T, to targets) string {
	listen, balancer, lua := harness.FreeAddr(t), harness.FreeAddr(t), harness.FreeAddr(t)
	var config apisixConfig
	var routes apisixRoutes
	decode(t, to.shipped(t, "apisix/config.yaml", "node_listen: 8081", "node_listen: "+listen, "127.0.0.1:8082", balancer), &config)
	text := to.shipped(t, "apisix/apisix.yaml", "127.0.0.1:8082", balancer)
	decode(t, text, &routes)
	modelled(t, config.Deployment.DataPlane.Provider == "yaml" && strings.HasSuffix(text, "\n#END\n"), "an apisix.yaml that APISIX would read")
	serveAt(t, lua, routes.handler(t))

	var block strings.Builder
	settings := config.Nginx.HTTP
	if settings.RealIPFrom == nil {
		settings.RealIPFrom = []string{"127.0.0.1", "unix:"}
	}
	for _, from := range settings.RealIPFrom {
		fmt.Fprintf(&block, "set_real_ip_from %s;\n", from)
	}
	fmt.Fprintf(&block, `underscores_in_headers %s; real_ip_header X-Real-IP; client_max_body_size 0;
%s
server { listen %s; location / {
proxy_pass http://%s;
proxy_set_header Host $http_host;
proxy_set_header X-Real-IP $remote_addr;
proxy_set_header X-Forwarded-Proto $scheme;
proxy_set_header X-Forwarded-Host $http_host;
`, cmp.Or(settings.Underscores, "on"), config.Nginx.Snippet, config.APISIX.Listen, lua)
	for name, value := range apisixVariables {
		fmt.Fprintf(&block, "proxy_set_header Var-%s %s;\n", name, value)
	}
	runNginx(t, listen, block.String()+"}}\n")
	return listen
}

func (c *apisixRoutes) handler(t *testing.T) http.HandlerFunc {
	guards := map[string]func(hop, map[string]string) *harness.Reply{}
	for _, config := range c.Configs {
		guards[config.ID] = config.Plugins.Auth.guard(t)
	}
	for _, route := range c.Routes {
		modelled(t, strings.HasSuffix(route.URI, "*") && len(route.Upstream.Nodes) == 1, "routes by prefix to one node")
		modelled(t, route.Plugins == "" || guards[route.Plugins] != nil, "the plugin_config "+route.Plugins)
	}
	tr := newTransport(t, 0, 0, 320)
	return func(w http.ResponseWriter, r *http.Request) {
		h, vars := hopOf(r), map[string]string{}
		h.header.Del("Connection")
		for name := range apisixVariables {
			vars[name] = h.header.Get("Var-" + name)
			h.header.Del("Var-" + name)
		}
		longest := -1
		for i, route := range c.Routes {
			if strings.HasPrefix(vars["uri"], strings.TrimSuffix(route.URI, "*")) && (longest < 0 || len(route.URI) > len(c.Routes[longest].URI)) {
				longest = i
			}
		}
		if longest < 0 {
			http.NotFound(w, r)
			return
		}
		route := c.Routes[longest]
		if guard := guards[route.Plugins]; guard != nil {
			if denial := guard(h, vars); denial != nil {
				writeReply(w, denial)
				return
			}
		}
		appendForwardedFor(h.header, vars["remote_addr"]) // nginx does, after the plugins
		writeReply(w, orStatus(h.send(tr, slices.Collect(maps.Keys(route.Upstream.Nodes))[0]), http.StatusBadGateway))
	}
}

// guard returns the plugin, which gives the client's answer, or nil to let the request go on.
func (a apisixAuth) guard(t *testing.T) func(h hop, vars map[string]string) *harness.Reply {
	address, err := url.Parse(a.URI)
	must(t, err)
	tr := newTransport(t, 0, time.Duration(cmp.Or(a.Timeout, 3000))*time.Millisecond, cmp.Or(a.Pool, 5))
	return func(h hop, vars map[string]string) *harness.Reply {
		check := hop{method: http.MethodGet, target: address.RequestURI(), header: http.Header{
			"X-Forwarded-Proto": {"http"}, "X-Forwarded-Method": {h.method}, "X-Forwarded-Host": {vars["host"]},
			"X-Forwarded-Uri": {vars["request_uri"]}, "X-Forwarded-For": {vars["remote_addr"]},
		}}
		// Lua's keys have case, so a name in another spelling would be a second header.
		for name, value := range a.Extra {
			check.header[name] = []string{os.Expand(value, func(v string) string { return vars[v] })}
		}
		for _, name := range a.Request {
			if values := h.header.Values(name); check.header[name] == nil && len(values) > 0 {
				check.header[name] = values[:1]
			}
		}
		answer := check.send(tr, address.Host)
		switch {
		case answer == nil && a.FailOpen:
			return nil
		case answer == nil:
			return &harness.Reply{Status: cmp.Or(a.OnError, http.StatusForbidden)}
		case answer.Status >= 300:
			denial := &harness.Reply{Status: answer.Status, Header: http.Header{}, Body: answer.Body}
			copyNamed(denial.Header, answer.Header, a.Client)
			return denial
		}
		copyNamed(h.header, answer.Header, a.Upstream)
		return nil
	}
}
