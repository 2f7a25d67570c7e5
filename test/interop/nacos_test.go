package interop_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nacos-group/nacos-sdk-go/v2/common/constant"
	"github.com/nacos-group/nacos-sdk-go/v2/common/http_agent"
	"github.com/nacos-group/nacos-sdk-go/v2/common/security"
)

const (
	getConfig     = "GET /v1/cs/configs tenant=dev group=ops dataId=app.yaml"
	listInstances = "GET /v1/ns/instance/list namespaceId=dev serviceName=ops@@cart"
)

var alice = constant.ClientConfig{Username: "alice", Password: "wonder+land", TimeoutMs: patienceMs}

func TestTheNacosSDKWorksBehindNginx(t *testing.T) {
	rig := startNacos(t)
	t.Run("it logs in on both ports", rig.logsIn)
	t.Run("both kinds of signature are accepted", rig.signs)
	t.Run("a temporary key needs its security token", rig.signsWithATemporaryKey)
	t.Run("altered and stale signatures are refused", rig.refusesBadSignatures)
	t.Run("its token is accepted until the password changes", rig.usesItsToken)
}

func (rig nacosRig) login(config constant.ClientConfig, addr, contextPath string) (string, error) {
	client := security.NewNacosAuthClient(config, servers(addr, contextPath), &http_agent.HttpAgent{})
	_, err := client.Login()
	return client.GetAccessToken(), err
}

func (rig nacosRig) logsIn(t *testing.T) {
	for _, addr := range []string{rig.node.CheckAddr, rig.node.AdminAddr} {
		for _, contextPath := range []string{"/nacos", ""} {
			if token, err := rig.login(alice, addr, contextPath); token == "" || err != nil {
				t.Errorf("at %s%s: %v", addr, contextPath, err)
			}
		}
	}
	wrong := alice
	wrong.Password = "wonder land"
	if token, err := rig.login(wrong, rig.nginx.Addr, "/nacos"); token != "" || err == nil {
		t.Error("a wrong password logged in")
	}
}

// hasDevsRights makes calls within and beyond what the role dev may do.
func hasDevsRights(t *testing.T, client sdk, name string) {
	t.Helper()
	client.want(t, name, getConfig)
	client.want(t, name, listInstances)
	client.want(t, name, listInstances+" groupName=ops")
	client.want(t, name, "GET /v1/ns/instance/list namespaceId=dev serviceName=cart groupName=ops")
	client.want(t, name, "GET /v1/ns/service/list namespaceId=dev groupName=ops")
	client.want(t, name, "DELETE /v1/cs/configs tenant=dev group=ops dataId=app.yaml")
	client.want(t, "403", "GET /v1/cs/configs tenant=prod group=ops dataId=app.yaml")
	client.want(t, "403", "GET /v1/ns/instance/list namespaceId=dev serviceName=web@@cart")
	client.want(t, "403", "POST /v1/cs/configs tenant=dev group=ops dataId=app.yaml") // all in the body
}

func (rig nacosRig) usesItsToken(t *testing.T) {
	rig.sdk(t, constant.ClientConfig{}).want(t, "401", getConfig)
	client := rig.sdk(t, alice)
	hasDevsRights(t, client, "alice")

	token, err := rig.login(alice, rig.nginx.Addr, "/nacos")
	must(t, err)
	url := rig.nginx.Addr + "/nacos/v1/cs/configs?tenant=dev&group=ops&dataId=a&accessToken="
	send(t, rig.node, http.StatusOK, http.MethodGet, url+token, "")
	send(t, rig.node, http.StatusUnauthorized, http.MethodGet, url+alter(token), "")

	rig.node.MustAdmin(http.MethodPut, "/nacos/v3/auth/user?username=alice&newPassword=other", nil)
	client.want(t, "401", getConfig)
}

// alter changes one character near the end, where base64 has no spare bits.
func alter(s string) string {
	at, other := len(s)-8, "A"
	if s[at] == 'A' {
		other = "B"
	}
	return s[:at] + other + s[at+1:]
}

func (rig nacosRig) signs(t *testing.T) {
	key := rig.newKey(t, "app", "")
	client := rig.sdk(t, key.config())
	hasDevsRights(t, client, "key:app")

	wrong := rig.sdk(t, accessKey{ID: key.ID, Secret: alter(key.Secret)}.config())
	wrong.want(t, "401", getConfig)
	wrong.want(t, "401", listInstances)

	rig.node.MustAdmin(http.MethodDelete, "/v1/realms/nacos/keys/"+key.ID, nil)
	client.want(t, "401", getConfig)
}

func (rig nacosRig) signsWithATemporaryKey(t *testing.T) {
	key := rig.newKey(t, "job", `,"temporary":true,"expires_at":"`+time.Now().Add(time.Hour).Format(time.RFC3339)+`"`)
	for token, outcome := range map[string]string{key.SecurityToken: "key:job", alter(key.SecurityToken): "401", "": "401"} {
		key.SecurityToken = token
		client := rig.sdk(t, key.config())
		client.want(t, outcome, getConfig)
		client.want(t, outcome, listInstances)
	}
}

// refusesBadSignatures sends the SDK's keys as headers through nginx, and to the
// JSON check, as a server would that got them over gRPC.
func (rig nacosRig) refusesBadSignatures(t *testing.T) {
	key := rig.newKey(t, "signer", "")
	signer := security.NewRamAuthClient(key.config())
	_, err := signer.Login()
	must(t, err)
	config := signer.GetSecurityInfo(security.BuildConfigResource("dev", "ops", "app"))
	naming := signer.GetSecurityInfo(security.BuildNamingResource("dev", "ops", "app"))
	sign := func(text string) string {
		signature, err := security.Sign(text, key.Secret)
		must(t, err)
		return signature
	}
	ago := func(d time.Duration) string { return strconv.FormatInt(time.Now().Add(-d).UnixMilli(), 10) }
	recent, old := ago(time.Minute), ago(6*time.Minute)
	for name, c := range map[string]struct {
		kind   string
		keys   map[string]string
		status int
	}{
		"config":          {"config", config, 200},
		"recent config":   {"config", with(config, "Timestamp", recent, "Spas-Signature", sign("dev+ops+"+recent)), 200},
		"stale config":    {"config", with(config, "Timestamp", old, "Spas-Signature", sign("dev+ops+"+old)), 401},
		"altered config":  {"config", with(config, "Spas-Signature", alter(config["Spas-Signature"])), 401},
		"altered time":    {"config", with(config, "Timestamp", recent), 401},
		"another group":   {"config", signer.GetSecurityInfo(security.BuildConfigResource("dev", "web", "app")), 401},
		"the other kind":  {"config", naming, 401},
		"naming":          {"naming", naming, 200},
		"recent naming":   {"naming", with(naming, "data", recent+"@@ops@@app", "signature", sign(recent+"@@ops@@app")), 200},
		"stale naming":    {"naming", with(naming, "data", old+"@@ops@@app", "signature", sign(old+"@@ops@@app")), 401},
		"altered naming":  {"naming", with(naming, "signature", alter(naming["signature"])), 401},
		"another service": {"naming", signer.GetSecurityInfo(security.BuildNamingResource("dev", "ops", "till")), 401},
	} {
		t.Run(name, func(t *testing.T) { rig.wantBothWays(t, c.status, c.kind, c.keys) })
	}
}

func (rig nacosRig) wantBothWays(t *testing.T, status int, kind string, keys map[string]string) {
	target := map[string]string{
		"config": "/nacos/v1/cs/configs?tenant=dev&group=ops&dataId=app",
		"naming": "/nacos/v1/ns/instance/list?namespaceId=dev&groupName=ops&serviceName=app",
	}[kind]
	var headers []string
	for name, value := range keys {
		headers = append(headers, name, value)
	}
	send(t, rig.node, status, http.MethodGet, rig.nginx.Addr+target, "", headers...)

	identity, err := json.Marshal(with(keys, "remote_ip", "127.0.0.1"))
	must(t, err)
	body := strings.NewReplacer("IDENTITY", string(identity), "KIND", kind).Replace(
		`{"identity":IDENTITY,"resource":{"namespace":"dev","group":"ops","name":"app","type":"KIND"},"action":"w"}`)
	send(t, rig.node, status, http.MethodPost, rig.node.CheckAddr+"/v1/realms/nacos/check", body)
}

func with(keys map[string]string, pairs ...string) map[string]string {
	keys = maps.Clone(keys)
	for i := 0; i < len(pairs); i += 2 {
		keys[pairs[i]] = pairs[i+1]
	}
	return keys
}
