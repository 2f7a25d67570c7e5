package interop_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

const (
	emqxUsersID = "password_based:built_in_database"
	// As EMQX's design document has them, with "type" for "mechanism".
	emqxUsers = `{"backend": "built_in_database", "type": "password_based", "user_id_type": "username"}`
	emqxJWT   = `{"algorithm": "hmac-based", "mechanism": "jwt", "secret": "emqxsecret",
		"secret_base64_encoded": false, "use_jwks": false, "verify_claims": {}}`
)

// An emqxRig calls one node with curl, and checks passwords on another.
type emqxRig struct {
	t             *testing.T
	curlPath, api string
	login         string // a file of options, which keeps the password off command lines
	checker       *harness.Node
}

func (r emqxRig) curl(status int, stdin string, args ...string) string {
	r.t.Helper()
	cmd := exec.CommandContext(r.t.Context(), r.curlPath,
		append([]string{"-q", "-sS", "--noproxy", "*", "-K", r.login, "-w", "%{http_code}"}, args...)...)
	cmd.Stdin = strings.NewReader(stdin)
	got := harness.Exec(r.t, cmd)
	body, ok := strings.CutSuffix(got.Stdout, strconv.Itoa(status))
	if got.Code != 0 || !ok {
		r.t.Fatalf("curl %q: got %+v, want the status %d", args, got, status)
	}
	return body
}

// call makes a request whose reply must have this status and hold want.
func (r emqxRig) call(status int, want, method, path, body string) {
	r.t.Helper()
	args := []string{"-X", method, r.api + path}
	if body != "" {
		args = append(args, "-H", "Content-Type: application/json", "-d", "@-")
	}
	if got := r.curl(status, body, args...); !strings.Contains(got, want) {
		r.t.Errorf("%s %s: got %s, want it to hold %s", method, path, got, want)
	}
}

func (r emqxRig) check(status int, realm, name, password string) {
	r.t.Helper()
	if got := r.checker.MustCheck(realm, name, password); got.Status != status {
		r.t.Errorf("checking %s in %s: got %s, want %d", name, realm, got, status)
	}
}

func (r emqxRig) manageUsers(step, realm string) {
	r.t.Helper()
	const ann = `{"user_id":"ann","is_superuser":false}`
	r.call(201, ann, "POST", step+"/users", `{"user_id": "ann", "password": "one"}`)
	r.check(200, realm, "ann", "one")
	r.call(200, `"data":[`+ann+`]`, "GET", step+"/users", "")
	r.call(200, ann, "GET", step+"/users/ann", "")
	r.call(200, ann, "PUT", step+"/users/ann", "{\n\n}")
	r.call(200, ann, "PUT", step+"/users/ann", `{"password": "two"}`)
	r.check(401, realm, "ann", "one")
	r.check(200, realm, "ann", "two")
	r.call(204, "", "DELETE", step+"/users/ann", "")
	r.check(401, realm, "ann", "two")

	file := fmt.Sprintf("user_id,password_hash,salt,is_superuser\nbob,%x,salt,false\n", sha256.Sum256([]byte("salt"+"three")))
	r.curl(200, file, "-F", "filename=@-;filename=users.csv", r.api+step+"/import_users")
	r.check(200, realm, "bob", "three")
}

func (r emqxRig) manageChain(scope, realm string) {
	r.t.Helper()
	first := func(want string) {
		r.t.Helper()
		chain := harness.Reply{Body: []byte(r.curl(200, "", r.api+scope))}
		if steps := decode[[]struct{ ID string }](r.t, chain); len(steps) != 2 || steps[0].ID != want {
			r.t.Errorf("%s: got %v, want %s first of two", scope, steps, want)
		}
	}
	step := scope + "/" + emqxUsersID
	r.call(200, "[]", "GET", scope, "")
	r.call(200, emqxUsersID, "POST", scope, strings.Replace(emqxUsers, "username", "clientid", 1))
	r.call(200, `"secret":"******"`, "POST", scope, emqxJWT)
	r.call(200, `"user_id_type":"clientid"`, "GET", step, "")
	r.call(204, "", "PUT", step, emqxUsers)
	first(emqxUsersID)

	// The document's own example.
	r.curl(204, "", "-X", "POST", r.api+scope+"/jwt/move", "-H", "accept: */*", "-H", "Content-Type: application/json",
		"-d", "{\n  \"position\": \"before:password_based:built_in_database\"\n}")
	first("jwt")
	for _, move := range [][2]string{{"bottom", emqxUsersID}, {"top", "jwt"}, {"after:" + emqxUsersID, emqxUsersID}} {
		r.call(204, "", "POST", scope+"/jwt/move", `{"position": "`+move[0]+`"}`)
		first(move[1])
	}

	r.manageUsers(step, realm)
	r.call(200, `{"node":"`+r.checker.Name+`","status":"connected"}`, "GET", step+"/status", "")
	r.call(204, "", "DELETE", scope+"/jwt", "")
	r.call(204, "", "DELETE", step, "")
	r.check(401, realm, "bob", "three")
}

func (r emqxRig) manageGateway(scope, realm string) {
	r.t.Helper()
	r.call(204, "", "GET", scope, "")
	r.call(201, emqxUsersID, "POST", scope, emqxUsers)
	r.call(400, "one authenticator", "POST", scope, emqxJWT)
	r.call(200, emqxUsersID, "PUT", scope, emqxUsers)
	r.call(200, emqxUsersID, "GET", scope, "")
	r.manageUsers(scope, realm)
	r.call(204, "", "DELETE", scope, "")
	r.check(401, realm, "bob", "three")
}

func TestEveryRequestOfEMQXsDesignWorksWithCurl(t *testing.T) {
	curl := harness.Need(t, "curl")
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{Voters: 1, Replicas: 1})
	r := emqxRig{t, curl, "http://" + c.Nodes[0].AdminAddr + "/api/v5", filepath.Join(t.TempDir(), "login"), c.Nodes[1]}
	must(t, os.WriteFile(r.login, fmt.Appendf(nil, "user = %q\n", "admin:"+harness.AdminPassword), 0o600))

	r.manageChain("/authentication", "emqx")
	r.manageChain("/listeners/tcp:default/authentication", "emqx.listener.tcp:default")
	r.manageGateway("/gateway/stomp/authentication", "emqx.gateway.stomp")
	r.manageGateway("/gateway/stomp/listeners/tcp:default/authentication", "emqx.gateway.stomp.listener.tcp:default")
	for _, n := range c.Nodes {
		if strings.Contains(n.Log(), "emqxsecret") {
			t.Errorf("the log of %s holds the JWT secret", n.Name)
		}
	}
}
