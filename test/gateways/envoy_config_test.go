package gateways_test

import (
	"net"
	"net/http"
	"slices"
	"strings"
	"time"
)

// These are the fields of Envoy's v3 API that the stand-in models.

type envoyBootstrap struct {
	Static struct {
		Listeners []struct {
			Name    string
			Address envoyAddress
			Chains  []struct {
				Filters []struct {
					Name   string
					Config envoyManager `yaml:"typed_config"`
				}
			} `yaml:"filter_chains"`
		}
		Clusters []envoyCluster
	} `yaml:"static_resources"`
}

type envoyAddress struct {
	Socket struct {
		Address string
		Port    string `yaml:"port_value"`
	} `yaml:"socket_address"`
}

func (a envoyAddress) String() string { return net.JoinHostPort(a.Socket.Address, a.Socket.Port) }

type envoyManager struct {
	Type             string `yaml:"@type"`
	StatPrefix       string `yaml:"stat_prefix"`
	UseRemoteAddress bool   `yaml:"use_remote_address"`
	NormalizePath    bool   `yaml:"normalize_path"`
	Protocol         struct {
		Underscores string `yaml:"headers_with_underscores_action"`
	} `yaml:"common_http_protocol_options"`
	Upgrades   []envoyUpgrade `yaml:"upgrade_configs"`
	LocalReply struct {
		Mappers []struct {
			Filter struct {
				Status struct {
					Comparison struct {
						Op    string
						Value struct {
							Default int    `yaml:"default_value"`
							Key     string `yaml:"runtime_key"`
						}
					}
				} `yaml:"status_code_filter"`
			}
			Add []envoyAddition `yaml:"headers_to_add"`
		}
	} `yaml:"local_reply_config"`
	Routes struct {
		Edits envoyEdits `yaml:",inline"`
		Hosts []struct {
			Name    string
			Domains []string
			Routes  []envoyRoute
		} `yaml:"virtual_hosts"`
	} `yaml:"route_config"`
	Filters []struct {
		Name   string
		Config envoyFilter `yaml:"typed_config"`
	} `yaml:"http_filters"`
}

type envoyEdits struct {
	Remove []string        `yaml:"request_headers_to_remove"`
	Add    []envoyAddition `yaml:"request_headers_to_add"`
}

type envoyAddition struct {
	Header struct{ Key, Value string }
	Action string `yaml:"append_action"`
}

type envoyUpgrade struct {
	Type string `yaml:"upgrade_type"`
}

type envoyRoute struct {
	Match struct{ Prefix string }
	Route struct {
		Cluster string
		Timeout time.Duration
		Retry   envoyRetry `yaml:"retry_policy"`
	}
	Edits     envoyEdits `yaml:",inline"`
	PerFilter map[string]struct {
		Type     string `yaml:"@type"`
		Disabled bool
	} `yaml:"typed_per_filter_config"`
}

type envoyRetry struct {
	On      string `yaml:"retry_on"`
	Retries int    `yaml:"num_retries"`
	BackOff struct {
		Base time.Duration `yaml:"base_interval"`
		Max  time.Duration `yaml:"max_interval"`
	} `yaml:"retry_back_off"`
}

// An envoyFilter has the fields of header_mutation and of ext_authz.
type envoyFilter struct {
	Type      string `yaml:"@type"`
	Mutations struct {
		Request []struct {
			Remove   string
			Matching struct {
				Key envoyMatcher `yaml:"key_matcher"`
			} `yaml:"remove_on_match"`
		} `yaml:"request_mutations"`
	}
	FailOpen bool                  `yaml:"failure_mode_allow"`
	OnError  struct{ Code string } `yaml:"status_on_error"`
	Allowed  envoyMatchers         `yaml:"allowed_headers"`
	Service  struct {
		Prefix string `yaml:"path_prefix"`
		Server struct {
			URI, Cluster string
			Timeout      time.Duration
		} `yaml:"server_uri"`
		Retry    envoyRetry `yaml:"retry_policy"`
		Response struct {
			Upstream envoyMatchers `yaml:"allowed_upstream_headers"`
			Metadata envoyMatchers `yaml:"dynamic_metadata_from_headers"`
		} `yaml:"authorization_response"`
	} `yaml:"http_service"`
}

type envoyMatcher struct{ Exact, Contains string }

// matches compares with the name in lower case, as Envoy holds it.
func (m envoyMatcher) matches(name string) bool {
	name = strings.ToLower(name)
	return name == m.Exact || m.Contains != "" && strings.Contains(name, m.Contains)
}

type envoyMatchers struct{ Patterns []envoyMatcher }

func (l envoyMatchers) pick(from http.Header) http.Header {
	picked := http.Header{}
	for name, values := range from {
		if slices.ContainsFunc(l.Patterns, func(m envoyMatcher) bool { return m.matches(name) }) {
			picked[name] = values
		}
	}
	return picked
}

type envoyCluster struct {
	Name, Type string
	Connect    time.Duration `yaml:"connect_timeout"`
	Assignment struct {
		Name      string `yaml:"cluster_name"`
		Endpoints []struct {
			Hosts []struct {
				Endpoint struct{ Address envoyAddress }
			} `yaml:"lb_endpoints"`
		}
	} `yaml:"load_assignment"`
	Health []struct {
		HTTP              struct{ Path string } `yaml:"http_health_check"`
		Interval, Timeout time.Duration
		IdleInterval      time.Duration `yaml:"no_traffic_interval"`
		Healthy           int           `yaml:"healthy_threshold"`
		Unhealthy         int           `yaml:"unhealthy_threshold"`
	} `yaml:"health_checks"`
	Breakers struct {
		Thresholds []struct {
			MaxRetries int `yaml:"max_retries"`
		}
	} `yaml:"circuit_breakers"`
	Options map[string]struct {
		Type   string `yaml:"@type"`
		Common struct {
			Idle      time.Duration `yaml:"idle_timeout"`
			HeadersKB int64         `yaml:"max_response_headers_kb"`
		} `yaml:"common_http_protocol_options"`
		Explicit struct {
			HTTP1 struct{} `yaml:"http_protocol_options"`
		} `yaml:"explicit_http_config"`
	} `yaml:"typed_extension_protocol_options"`
}
