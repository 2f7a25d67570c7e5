package gateways_test

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	networking "k8s.io/api/networking/v1"
	"sigs.k8s.io/yaml"

	"github.com/authraft/authraft/test/internal/harness"
)

// Both run nginx with the directives that nginx.tmpl of ingress-nginx 1.15 makes of
// the annotations, less its Lua. The first node stands for the Service. The busy
// buffers have the default of 1.13.0 and 1.13.1, which does not follow the buffer size.

func TestIngressNginxStandIn(t *testing.T) {
	conform(t, gateway{
		start: startIngress("ingress.yaml", false), route: "nginx",
		undecided: http.StatusInternalServerError, unreachable: http.StatusInternalServerError,
		invalid: http.StatusInternalServerError, throttled: http.StatusUnauthorized,
		oneAddress: true, reconnects: true, noSignIn: true, keepsNone: true,
	})
}

func TestIngressNginxWithSnippetsStandIn(t *testing.T) {
	conform(t, gateway{
		start: startIngress("ingress-snippets.yaml", true), route: "nginx",
		invalid: http.StatusServiceUnavailable, oneAddress: true, reconnects: true, keepsNone: true,
	})
}

const checkService = "authraft.authraft.svc.cluster.local:8700"

// ingressAnnotations are those that the stand-in knows, with what the controller accepts in each.
var ingressAnnotations = map[string]*regexp.Regexp{
	"auth-url":                regexp.MustCompile(`^[-._~a-zA-Z0-9/:, ?&=$]*$`),
	"auth-response-headers":   regexp.MustCompile(`^[-A-Za-z0-9_, ]*$`),
	"proxy-buffer-size":       regexp.MustCompile(`^[0-9]+[km]$`),
	"proxy-busy-buffers-size": regexp.MustCompile(`^[0-9]+[km]$`),
	"auth-snippet":            nil,
	"configuration-snippet":   nil,
	"server-snippet":          nil,
}

// ingressServer takes the controller's settings, the address, the server-snippet, the
// buffer size, the check's host and URL, the auth-snippet, the answer's headers, the
// configuration-snippet, the application and the busy buffers' size.
const ingressServer = `%[1]s
proxy_headers_hash_bucket_size 64;
client_max_body_size 1m;
map $http_upgrade $connection_upgrade { default upgrade; "" ""; }
server {
    listen %[2]s;
    %[3]s
    location = /_external-auth {
        internal;
        proxy_pass_request_body off;
        proxy_set_header Content-Length "";
        proxy_set_header X-Forwarded-Proto "";
        proxy_set_header Host %[5]s;
        proxy_set_header X-Original-URL $scheme://$http_host$request_uri;
        proxy_set_header X-Original-Method $request_method;
        proxy_set_header X-Real-IP $remote_addr;
        proxy_set_header X-Forwarded-For $remote_addr;
        proxy_set_header X-Auth-Request-Redirect $request_uri;
        proxy_buffering off;
        proxy_buffer_size %[4]s;
        proxy_buffers 4 %[4]s;
        proxy_busy_buffers_size %[11]s;
        %[7]s
        proxy_http_version 1.1;
        set $target %[6]q;
        proxy_pass $target;
    }
    location / {
        auth_request /_external-auth;
        %[8]s
        proxy_set_header Host $http_host;
        proxy_set_header Upgrade $http_upgrade;
        proxy_set_header Connection $connection_upgrade;
        proxy_set_header X-Real-IP $remote_addr;
        proxy_set_header X-Forwarded-For $remote_addr;
        proxy_set_header X-Forwarded-Host $http_host;
        proxy_set_header X-Forwarded-Proto $scheme;
        proxy_buffer_size %[4]s;
        proxy_buffers 4 %[4]s;
        proxy_busy_buffers_size %[11]s;
        proxy_http_version 1.1;
        %[9]s
        proxy_pass http://%[10]s;
    }
}
`

// startIngress runs a file under a controller that has its defaults, or else the
// settings that ingress-snippets.yaml asks for.
func startIngress(file string, snippets bool) func(*testing.T, targets) string {
	return func(t *testing.T, to targets) string {
		var ingress networking.Ingress
		must(t, yaml.UnmarshalStrict([]byte(to.shipped(t, "ingress-nginx/"+file, checkService, to.nodes[0].CheckAddr)), &ingress))
		paths := ingress.Spec.Rules[0].HTTP.Paths
		modelled(t, len(paths) == 1 && paths[0].Path == "/" && *paths[0].PathType == networking.PathTypePrefix, "one path, the prefix /")
		said := map[string]string{}
		for key, value := range ingress.Annotations {
			name, ours := strings.CutPrefix(key, "nginx.ingress.kubernetes.io/")
			form, known := ingressAnnotations[name]
			modelled(t, ours && known, "no annotation "+key)
			if form == nil && !snippets || form != nil && !form.MatchString(value) {
				t.Fatalf("the controller would refuse %s: %s", key, value)
			}
			said[name] = value
		}

		check, err := url.Parse(said["auth-url"])
		must(t, err)
		var headers strings.Builder
		for i, name := range strings.Split(said["auth-response-headers"], ",") {
			name = strings.TrimSpace(name)
			fmt.Fprintf(&headers, "auth_request_set $authHeader%d $upstream_http_%s;\nproxy_set_header '%s' $authHeader%[1]d;\n",
				i, strings.ReplaceAll(strings.ToLower(name), "-", "_"), name)
		}
		listen, settings := harness.FreeAddr(t), ""
		if snippets {
			settings = "large_client_header_buffers 4 32k;"
		}
		runNginx(t, listen, fmt.Sprintf(ingressServer, settings, listen, said["server-snippet"], cmp.Or(said["proxy-buffer-size"], "4k"),
			check.Hostname(), check, said["auth-snippet"], &headers, said["configuration-snippet"], to.application,
			cmp.Or(said["proxy-busy-buffers-size"], "8k")))
		return listen
	}
}
