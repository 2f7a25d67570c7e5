package deploy_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// A prometheus is a real one, on the shipped files.
type prometheus struct {
	t      *testing.T
	addr   string
	client *http.Client
}

// startPrometheus changes only the targets, and the intervals to a second or less.
func startPrometheus(t *testing.T, c *harness.Cluster) *prometheus {
	t.Helper()
	s, shipped := harness.NewServer(t, "prometheus"), filepath.Join(harness.Root(t), "deploy/prometheus")
	config := textOf(t, shipped, "prometheus.yml")
	for from, to := range map[string]string{
		"127.0.0.1:8701": c.Nodes[0].AdminAddr, "127.0.0.1:8711": c.Nodes[1].AdminAddr, "127.0.0.1:8721": c.Nodes[2].AdminAddr,
		"scrape_interval: 15s": "scrape_interval: 1s", "evaluation_interval: 15s": "evaluation_interval: 250ms",
	} {
		if strings.Count(config, from) != 1 {
			t.Fatalf("prometheus.yml does not have %q once", from)
		}
		config = strings.Replace(config, from, to, 1)
	}
	must(t, os.WriteFile(filepath.Join(s.Dir, "prometheus.yml"), []byte(config), 0o600))
	must(t, os.WriteFile(filepath.Join(s.Dir, "alerts.yml"), []byte(textOf(t, shipped, "alerts.yml")), 0o600))

	p := &prometheus{t: t, addr: s.Addr, client: harness.NewHTTPClient(t, nil)}
	s.Line = []string{harness.Need(t, "prometheus"), "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address=" + s.Addr}
	s.Ready = func() error {
		_, err := p.get("/api/v1/query?query=up")
		return err
	}
	s.Start()
	return p
}

type alertRule struct {
	Name, Query, State, Health, LastError string
	Annotations                           struct{ Runbook string }
}

// prometheusData has the fields of the answers about queries and about rules.
type prometheusData struct {
	Result []struct{ Value [2]json.RawMessage }
	Groups []struct{ Rules []alertRule }
}

func (p *prometheus) get(path string) (prometheusData, error) {
	var body struct{ Data prometheusData }
	req, err := http.NewRequest(http.MethodGet, "http://"+p.addr+path, nil)
	must(p.t, err)
	r, err := harness.Do(p.client, req)
	if err = r.OK(err); err == nil {
		err = json.Unmarshal(r.Body, &body)
	}
	return body.Data, err
}

// haveData returns nil if each query gives at least one series, and only numbers.
func (p *prometheus) haveData(queries ...string) error {
	for _, query := range queries {
		data, err := p.get("/api/v1/query?query=" + url.QueryEscape(query))
		if err != nil {
			return fmt.Errorf("%s: %w", query, err)
		}
		if len(data.Result) == 0 {
			return fmt.Errorf("%s gives nothing", query)
		}
		for _, series := range data.Result {
			if string(series.Value[1]) == `"NaN"` {
				return fmt.Errorf("%s gives NaN", query)
			}
		}
	}
	return nil
}

func (p *prometheus) rules() (rules []alertRule) {
	p.t.Helper()
	data, err := p.get("/api/v1/rules")
	must(p.t, err)
	for _, group := range data.Groups {
		rules = append(rules, group.Rules...)
	}
	if len(rules) == 0 {
		p.t.Fatal("Prometheus has loaded no rules")
	}
	return rules
}
