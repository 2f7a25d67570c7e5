package gateways_test

import (
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// sharedCluster is behind every gateway. No test stops its nodes or changes its rules.
var sharedCluster *harness.Cluster

// Each way to forge a fact about the request would open one of these.
const webRules = `{"rules": [
	{"path": "/public", "access": "public"},
	{"path": "/", "host": "open.example", "access": "public"},
	{"path": "/", "sources": ["192.0.2.0/24"], "access": "public"},
	{"path": "/", "methods": ["PUT"], "access": "public"},
	{"path": "/admin", "roles": ["admin"]},
	{"path": "/api", "allow_preflight": true},
	{"path": "/"}
]}`

func TestMain(m *testing.M) { harness.Main(onCluster{m}) }

type onCluster struct{ m *testing.M }

func (o onCluster) Run() (code int) {
	err := harness.Run(func(t harness.TB) {
		// The lease outlasts an election on a busy machine.
		sharedCluster = harness.StartCluster(t, harness.Options{Args: []string{"--lease", "4s"}})
		leader := sharedCluster.Leader()
		leader.MustAdmin(http.MethodPut, harness.UserPath("web", "ann"), staffMember())
		leader.MustAdmin(http.MethodPatch, harness.RealmPath("web"), webRules)
		code = o.m.Run()
	})
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return code
}

// staffMember is a user whose password is "right", under a hash that is cheap to check.
func staffMember() string {
	sum := sha1.Sum([]byte("right"))
	return `{"roles": ["dev", "staff"], "password_hash": "{SHA}` + base64.StdEncoding.EncodeToString(sum[:]) + `"}`
}

func basicHeader(user, password string) string {
	return "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

var asAnn = basicHeader("ann", "right")
