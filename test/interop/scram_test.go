package interop_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/xdg-go/scram"

	"github.com/authraft/authraft/test/internal/harness"
)

// A round is an answer in a SCRAM exchange, from either route.
type round struct {
	Result    string
	Allowed   bool
	User      string
	Error     struct{ Code string }
	AuthData  []byte `json:"auth_data"`
	AuthState string `json:"auth_state"`
}

// A scramRoute sends a client's message to a node. The round's Result is
// "allow", "deny" or "continue".
type scramRoute func(t *testing.T, n *harness.Node, realm string, fields map[string]any) round

func postJSON(t *testing.T, n *harness.Node, path string, body any) harness.Reply {
	t.Helper()
	data, err := json.Marshal(body)
	must(t, err)
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+n.CheckAddr+path, strings.NewReader(string(data)))
	must(t, err)
	reply, err := harness.Do(n.HTTP, req)
	must(t, err)
	return reply
}

func viaEMQX(t *testing.T, n *harness.Node, realm string, fields map[string]any) round {
	reply := postJSON(t, n, "/broker/emqx/"+realm, fields)
	must(t, reply.OK(nil))
	return decode[round](t, reply)
}

func viaJSONCheck(t *testing.T, n *harness.Node, realm string, fields map[string]any) round {
	fields["remote_ip"] = "192.0.2.1"
	reply := postJSON(t, n, "/v1/realms/"+realm+"/check", map[string]any{"identity": fields})
	r := decode[round](t, reply)
	switch {
	case reply.Status == http.StatusOK && r.Allowed && r.User == "ann":
		r.Result = "allow"
	case reply.Status == http.StatusUnauthorized && !r.Allowed:
		r.Result = map[string]string{"continue": "continue", "unauthenticated": "deny"}[r.Error.Code]
	}
	return r
}

func TestSCRAMGoesOnAtAnotherNode(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{Voters: 1, Replicas: 1})
	first, second := c.Nodes[0], c.Nodes[1]
	for _, tc := range []struct {
		bits  string
		hash  scram.HashGeneratorFcn
		route scramRoute
	}{{"256", scram.SHA256, viaEMQX}, {"512", scram.SHA512, viaJSONCheck}} {
		t.Run(tc.bits, func(t *testing.T) {
			realm, method := "scram"+tc.bits, "SCRAM-SHA-"+tc.bits
			path, ann := harness.RealmPath(realm), harness.UserPath(realm, "ann")
			administer(t, first, "PUT", path, `{"hashing":{"algorithm":"`+strings.ToLower(method)+`"}}`)
			administer(t, first, "PUT", path+"/chain", `{"steps":[{"mechanism":"scram","backend":"built_in_database","algorithm":"sha`+tc.bits+`"}]}`)
			administer(t, first, "PUT", ann, `{"password":"pencil"}`)

			// exchange calls between after the first round, and returns the result of the second.
			exchange := func(password string, between func()) string {
				client, err := tc.hash.NewClient("ann", password, "")
				must(t, err)
				conversation, answer := client.NewConversation(), round{}
				for _, n := range []*harness.Node{first, second} {
					message, err := conversation.Step(string(answer.AuthData))
					must(t, err)
					answer = tc.route(t, n, realm, map[string]any{"auth_method": method, "auth_data": []byte(message), "auth_state": answer.AuthState})
					if n == first && answer.Result != "continue" {
						t.Fatalf("the first round: got %+v", answer)
					} else if n == first {
						between()
					}
				}
				if _, err := conversation.Step(string(answer.AuthData)); (err == nil && conversation.Valid()) != (answer.Result == "allow") {
					t.Errorf("the result is %q, but of the server's proof the client says: %v", answer.Result, err)
				}
				return answer.Result
			}
			want := func(what, got, want string) {
				t.Helper()
				if got != want {
					t.Errorf("%s: got %q, want %q", what, got, want)
				}
			}
			want("the right password", exchange("pencil", func() {}), "allow")
			want("a wrong one", exchange("crayon", func() {}), "deny")
			administer(t, first, "PUT", path, `{}`) // back to argon2id
			want("a password changed between the rounds", exchange("pencil", func() { administer(t, first, "PATCH", ann, `{"password":"crayon"}`) }), "deny")
			want("the new password", exchange("crayon", func() {}), "allow")
			want("a user disabled between the rounds", exchange("crayon", func() { administer(t, first, "PATCH", ann, `{"disabled":true}`) }), "deny")
		})
	}
}

// No EMQX runs here: this renders the shipped authenticator as EMQX would.
func TestShippedEMQXAuthenticator(t *testing.T) {
	t.Parallel()
	n := harness.StartNode(t)
	n.MustAdmin("PUT", harness.UserPath("mq", "ann"), `{"password":"pencil"}`)
	for password, want := range map[string]string{"pencil": "allow", "crayon": "deny"} {
		var config struct {
			URL  string
			Body json.RawMessage
		}
		render := strings.NewReplacer("${username}", "ann", "${password}", password, "${clientid}", "c1", "${peerhost}", "192.0.2.1")
		must(t, json.Unmarshal([]byte(render.Replace(shipped(t, "emqx/authenticator.json", n))), &config))
		reply := send(t, n, http.StatusOK, http.MethodPost, strings.TrimPrefix(config.URL, "http://"), string(config.Body))
		if got := decode[round](t, reply).Result; got != want {
			t.Errorf("got %s, want %s", reply, want)
		}
	}
}
