package backends_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func decode[T any](t *testing.T, r harness.Reply) (body T) {
	t.Helper()
	must(t, json.Unmarshal(r.Body, &body))
	return body
}

// An object is JSON on its way to a node, such as the configuration of a step.
type object map[string]any

// with returns a copy in which these fields are set. A nil removes one.
func (o object) with(fields object) object {
	changed := maps.Clone(o)
	maps.Copy(changed, fields)
	maps.DeleteFunc(changed, func(_ string, value any) bool { return value == nil })
	return changed
}

var builtinStep = object{"mechanism": "password_based", "backend": "built_in_database"}

// A realm is one that a test has made, as one node serves it.
type realm struct {
	node *harness.Node
	name string
}

var realmCount, sourceCount atomic.Uint32

// newRealm makes a realm with this chain.
func newRealm(t *testing.T, n *harness.Node, steps ...object) realm {
	t.Helper()
	r := realm{n, fmt.Sprint("realm", realmCount.Add(1))}
	r.admin(t, http.MethodPut, "", object{})
	r.admin(t, http.MethodPut, "/chain", object{"steps": append([]object{}, steps...)})
	return r
}

// admin makes a call below the realm's route, which must succeed.
func (r realm) admin(t *testing.T, method, path string, body any) harness.Reply {
	t.Helper()
	reply, err := r.node.Admin(method, harness.RealmPath(r.name)+path, body)
	if err = reply.OK(err); err != nil {
		t.Fatalf("%s %s%s: %v", method, r.name, path, err)
	}
	return reply
}

// ask makes a JSON check. Each comes from a new source, so that no case is
// throttled for the wrong passwords of another.
func (r realm) ask(identity object) (harness.Reply, error) {
	n := sourceCount.Add(1)
	identity = object{"remote_ip": fmt.Sprintf("10.%d.%d.%d", byte(n>>16), byte(n>>8), byte(n))}.with(identity)
	body, err := json.Marshal(object{"identity": identity})
	if err != nil {
		return harness.Reply{}, err
	}
	url := "http://" + r.node.CheckAddr + harness.RealmPath(r.name) + "/check"
	req, err := http.NewRequest(http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return harness.Reply{}, err
	}
	return harness.Do(r.node.HTTP, req)
}

// answers returns the reply to a name and a password, and an error unless it has this status.
func (r realm) answers(status int, name, password string) (harness.Reply, error) {
	reply, err := r.ask(object{"username": name, "password": password})
	if err == nil && reply.Status != status {
		err = fmt.Errorf("check of %q: got %s, want %d", name, reply, status)
	}
	return reply, err
}

// A caller is who the JSON check says has been let in.
type caller struct {
	User  string
	Roles []string
}

// want requires this status of the very next check.
func (r realm) want(t *testing.T, status int, name, password string) caller {
	t.Helper()
	reply, err := r.answers(status, name, password)
	must(t, err)
	return decode[caller](t, reply)
}

// await checks until the status is this one.
func (r realm) await(t *testing.T, status int, name, password string) {
	t.Helper()
	harness.Eventually(t, fmt.Sprint("the check answers ", status), func() error {
		_, err := r.answers(status, name, password)
		return err
	})
}

// stepStatus returns what the node says of the realm's first step, such as "connected".
func (r realm) stepStatus(t *testing.T) string {
	t.Helper()
	chain := decode[struct{ Steps []struct{ ID string } }](t, r.admin(t, http.MethodGet, "/chain", nil))
	return decode[struct{ Status string }](t, r.admin(t, http.MethodGet, "/chain/"+chain.Steps[0].ID+"/status", nil)).Status
}
