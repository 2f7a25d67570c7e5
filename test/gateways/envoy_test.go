package gateways_test

import (
	"cmp"
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// The stand-in follows Envoy's ext_authz_http_impl.cc, ext_authz.cc and
// header_parser.cc, and the comments of its v3 API for the rest.
func TestEnvoyStandIn(t *testing.T) {
	conform(t, gateway{start: startEnvoy, route: "envoy", keepsNone: true, retriesBlindly: true})
}

const (
	envoyMutation = "envoy.filters.http.header_mutation"
	envoyAuthz    = "envoy.filters.http.ext_authz"
)

type envoy struct {
	envoyManager
	t        *testing.T
	clusters map[string]envoyUpstream
}

// An envoyUpstream sends a request to a cluster, and returns nil if no try is answered.
type envoyUpstream func(hop, envoyRetry, time.Duration) *harness.Reply

func startEnvoy(t *testing.T, to targets) string {
	listen := harness.FreeAddr(t)
	moved := map[string]string{"0.0.0.0, port_value: 8081": listen, "127.0.0.1, port_value: 8080": to.application}
	for i, node := range to.nodes {
		moved[fmt.Sprintf("127.0.0.1, port_value: 87%d0", i)] = node.CheckAddr
	}
	var pairs []string
	for old, addr := range moved {
		pairs = append(pairs, old, strings.Replace(addr, ":", ", port_value: ", 1))
	}
	var file envoyBootstrap
	decode(t, to.shipped(t, "envoy/envoy.yaml", pairs...), &file)

	listener := file.Static.Listeners[0]
	e := &envoy{envoyManager: listener.Chains[0].Filters[0].Config, t: t, clusters: map[string]envoyUpstream{}}
	modelled(t, len(e.Routes.Hosts) == 1 && slices.Equal(e.Routes.Hosts[0].Domains, []string{"*"}), "one virtual host for every domain")
	for _, c := range file.Static.Clusters {
		e.clusters[c.Name] = c.start(t)
	}
	serveAt(t, listener.Address.String(), e)
	return listen
}

func (c envoyCluster) start(t *testing.T) envoyUpstream {
	modelled(t, c.Type == "STATIC", "static clusters")
	var addrs []string
	for _, host := range c.Assignment.Endpoints[0].Hosts {
		addrs = append(addrs, host.Endpoint.Address.String())
	}
	hosts := newRotation(addrs)
	for _, check := range c.Health {
		modelled(t, check.Healthy == 1 && check.Unhealthy == 1, "thresholds of 1")
		hosts.watch(t, check.HTTP.Path, check.Interval, check.Timeout)
	}
	tr := newTransport(t, c.Connect, 0, 1024)
	tr.MaxResponseHeaderBytes = cmp.Or(c.Options["envoy.extensions.upstreams.http.v3.HttpProtocolOptions"].Common.HeadersKB, 60) << 10
	return func(h hop, retry envoyRetry, eachTry time.Duration) *harness.Reply {
		on := strings.Split(retry.On, ",")
		for try := 0; ; try++ {
			among := hosts.healthy()
			if 2*len(among) < len(addrs) { // the panic threshold
				among = addrs
			}
			h.timeout = eachTry
			reply := h.send(tr, hosts.next(among))
			status := orStatus(reply, http.StatusServiceUnavailable).Status
			if try >= retry.Retries || status < 502 || status > 504 || !slices.Contains(on, "gateway-error") {
				return reply
			}
		}
	}
}

func (e *envoy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := e.receive(r)
	routes := e.Routes.Hosts[0].Routes
	i := slices.IndexFunc(routes, func(route envoyRoute) bool { return strings.HasPrefix(h.target, route.Match.Prefix) })
	if i < 0 {
		http.NotFound(w, r)
		return
	}
	route, metadata := routes[i], http.Header{}
	for _, filter := range e.Filters {
		switch {
		case route.PerFilter[filter.Name].Disabled:
		case filter.Name == envoyMutation:
			for _, m := range filter.Config.Mutations.Request {
				h.header.Del(m.Remove)
				maps.DeleteFunc(h.header, func(name string, _ []string) bool { return m.Matching.Key.matches(name) })
			}
		case filter.Name == envoyAuthz:
			if denial := e.authorize(&filter.Config, h, metadata); denial != nil {
				writeReply(w, denial)
				return
			}
		case filter.Name != "envoy.filters.http.router":
			e.t.Errorf("the stand-in has no filter %s", filter.Name)
		}
	}
	peer, _, _ := net.SplitHostPort(r.RemoteAddr)
	e.edit(route.Edits, h, peer, metadata)
	e.edit(e.Routes.Edits, h, peer, metadata)
	reply := e.clusters[route.Route.Cluster](h, route.Route.Retry, route.Route.Timeout)
	writeReply(w, orStatus(reply, http.StatusServiceUnavailable))
}

// receive does what the connection manager does before any filter.
func (e *envoy) receive(r *http.Request) hop {
	h := hopOf(r)
	if upgrade := dropNamedInConnection(h.header); slices.Contains(e.Upgrades, envoyUpgrade{upgrade}) {
		h.header["Connection"], h.header["Upgrade"] = []string{"Upgrade"}, []string{upgrade}
	}
	if e.NormalizePath {
		h.target = withoutDotSegments(h.target)
	}
	if e.Protocol.Underscores == "DROP_HEADER" {
		maps.DeleteFunc(h.header, func(name string, _ []string) bool { return strings.Contains(name, "_") })
	}
	if e.UseRemoteAddress {
		peer, _, _ := net.SplitHostPort(r.RemoteAddr)
		appendForwardedFor(h.header, peer)
		h.header.Del("X-Forwarded-Proto")
	}
	setMissing(h.header, map[string]string{"X-Forwarded-Proto": "http"})
	return h
}

// authorize returns the client's answer, or nil to let the request go on.
func (e *envoy) authorize(f *envoyFilter, h hop, metadata http.Header) *harness.Reply {
	check := hop{method: h.method, host: h.host, target: f.Service.Prefix + h.target, header: f.Allowed.pick(h.header)}
	copyNamed(check.header, h.header, []string{"Authorization"})
	for name, values := range check.header {
		check.header[name] = []string{strings.Join(values, ",")}
	}
	eachTry := cmp.Or(f.Service.Server.Timeout, 200*time.Millisecond)
	if retry := f.Service.Retry; retry.Retries > 0 {
		eachTry = min(eachTry, cmp.Or(retry.BackOff.Max, 10*retry.BackOff.Base, 10*time.Second))
	}
	answer := e.clusters[f.Service.Server.Cluster](check, f.Service.Retry, eachTry)
	switch failed := answer == nil || answer.Status >= 500; {
	case failed && f.FailOpen:
		return nil
	case failed && f.OnError.Code == "ServiceUnavailable":
		return e.localReply(http.StatusServiceUnavailable)
	case failed:
		return e.localReply(http.StatusForbidden)
	case answer.Status != http.StatusOK:
		return answer
	}
	maps.Copy(h.header, f.Service.Response.Upstream.pick(answer.Header))
	maps.Copy(metadata, f.Service.Response.Metadata.pick(answer.Header))
	return nil
}

func (e *envoy) localReply(status int) *harness.Reply {
	reply := &harness.Reply{Status: status, Header: http.Header{}}
	for _, m := range e.LocalReply.Mappers {
		if is := m.Filter.Status.Comparison; is.Op == "EQ" && is.Value.Default == status {
			for _, add := range m.Add {
				reply.Header.Add(add.Header.Key, add.Header.Value)
			}
			break
		}
	}
	return reply
}

// edit removes, and then adds each header whose value is not empty.
func (e *envoy) edit(edits envoyEdits, h hop, peer string, metadata http.Header) {
	copyNamed(h.header, nil, edits.Remove)
	for _, add := range edits.Add {
		value := h.host
		if key, ok := strings.CutPrefix(add.Header.Value, "%DYNAMIC_METADATA("+envoyAuthz+":"); ok {
			value = metadata.Get(strings.TrimSuffix(key, ")%"))
		} else if add.Header.Value == "%DOWNSTREAM_REMOTE_ADDRESS_WITHOUT_PORT%" {
			value = peer
		} else if add.Header.Value != "%REQ(:authority)%" {
			e.t.Errorf("the stand-in cannot format %s", add.Header.Value)
		}
		if value != "" && add.Action == "OVERWRITE_IF_EXISTS_OR_ADD" {
			h.header.Set(add.Header.Key, value)
		} else if value != "" {
			h.header.Add(add.Header.Key, value)
		}
	}
}
