package chain

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/backend"
)

const users = `{"type":"password_based","backend":"built_in_database"`

func fieldOf(err error) string {
	if fe, ok := errors.AsType[*backend.FieldError](err); ok {
		return fe.Field
	}
	return ""
}

func TestStepsWithoutABackend(t *testing.T) {
	step := parse(t, users+`,"id":"password_based:built_in_database","user_id_type":"clientid","precondition":"","enable":false,
		"bootstrap_file":"${EMQX_ETC_DIR}/auth-built-in-db-bootstrap.csv","bootstrap_type":"plain","password_hash_algorithm":{"name":"md5"}}`, nil)
	equal(t, "step", *step, fsm.Step{ID: fsm.UsersStepID, Kind: fsm.UsersStep, Disabled: true, ByClientID: true, Stamp: step.Stamp,
		Config: `{"backend":"built_in_database","enable":false,"mechanism":"password_based","password_hash_algorithm":{"name":"md5","salt_position":"prefix"},"user_id_type":"clientid"}`})
	equal(t, "hashing", Hashing(step), backend.Hashing{Name: "md5", SaltPosition: "prefix"})

	step = parse(t, `{"mechanism":"scram","backend":"built_in_database","algorithm":"sha512"}`, nil)
	equal(t, "kind", step.Kind, fsm.SCRAMStep)
	equal(t, "method", step.Method, "SCRAM-SHA-512")
	equal(t, "iterations", Iterations(step), 4096)

	full := Users()
	equal(t, "a chain that was never set", string(Masked(&fsm.Step{ID: fsm.UsersStepID})), string(Masked(&full)))
}

var wrongConfigs = map[string]string{
	`[]`:                    "config",
	`null`:                  "config",
	`{} {}`:                 "config",
	`{}`:                    "mechanism",
	`{"mechanism":1}`:       "mechanism",
	`{"mechanism":"scram"}`: "backend",

	`{"mechanism":"scram","type":"jwt"}`:                                       "type",
	`{"mechanism":"scram","backend":"built_in_database","algorithm":"md5"}`:    "algorithm",
	`{"mechanism":"scram","backend":"built_in_database","iteration_count":10}`: "iteration_count",

	users + `,"id":"jwt"}`:                                "id",
	users + `,"id":{}}`:                                   "id",
	users + `,"enable":"yes"}`:                            "enable",
	users + `,"Enable":false}`:                            "Enable",
	users + `,"user_id_type":"mail"}`:                     "user_id_type",
	users + `,"roles":["a"]}`:                             "roles",
	users + `,"precondition":"true"}`:                     "precondition",
	users + `,"bootstrap_file":"/etc/users.csv"}`:         "bootstrap_file",
	users + `,"password_hash_algorithm":{"name":"auto"}}`: "password_hash_algorithm.name",

	fake(`"pool_size":1`):                      "server",
	fake(`"server":"x","pool_size":0`):         "pool_size",
	fake(`"server":"x","cache_ttl":"6m"`):      "cache_ttl",
	fake(`"server":"x","roles":["a,b"]`):       "roles",
	fake(`"server":"x","ssl":{"enabel":true}`): "ssl.enabel",
	fake(`"server":"x","password":"******"`):   "password",
	fake(`"server":"x","url":"/?key=******"`):  "url",
}

func TestWrongConfigNamesItsField(t *testing.T) {
	for config, field := range wrongConfigs {
		_, err := Parse([]byte(config), nil)
		equal(t, config, fieldOf(err), field)
	}
	old := Users()
	_, err := Parse([]byte(fake(`"server":"x"`)), &old)
	equal(t, "another kind", fieldOf(err), "mechanism")
	_, err = Parse([]byte(fake(`"server":"`+strings.Repeat("x", maxConfig)+`"`)), nil)
	equal(t, "too large", fieldOf(err), "config")
}

var secretive = fake(`"server":"db","password":"hunter1","url":"https://a.example/?u=${username}&api_key=hunter2&password=${password}",
	"headers":{"X-Tenant":"hunter3","accept":"text/plain","x-user":"${username}"},
	"body":{"password":"${password}","realm":"shop","tokens":["hunter4"],"n":9007199254740993},
	"ssl":{"certfile":"-----BEGIN PRIVATE KEY-----hunter5","keyfile":"hunter6"}`)

func TestSecretsAreMaskedAndKept(t *testing.T) {
	old := parse(t, secretive, nil)
	shown := string(Masked(old))
	equal(t, "a secret in "+shown, strings.Contains(shown, "hunter"), false)
	for _, want := range []string{`"password":"${password}"`, `"text/plain"`, `"realm":"shop"`, "9007199254740993", "?u=${username}&api_key=******&password=${password}"} {
		equal(t, want+" in "+shown, strings.Contains(shown, want), true)
	}
	equal(t, "sent back", *parse(t, shown, old), *old)

	changed := parse(t, strings.NewReplacer(`"db"`, `"db2"`, "X-Tenant", "x-tenant").Replace(shown), old)
	equal(t, "secrets kept", strings.Count(changed.Config, "hunter"), 6)
	equal(t, "same stamp", changed.Stamp == old.Stamp, false)

	_, err := Parse([]byte(strings.Replace(shown, "X-Tenant", "x-other", 1)), old)
	equal(t, "a mask in a new place", fieldOf(err), "headers.x-other")
}

func TestASecretThatIsANumberIsMaskedAndKept(t *testing.T) {
	old := parse(t, `{"type":"password_based","backend":"http","method":"POST","url":"http://id.example/","body":{"p":"${password}","secret":918273645}}`, nil)
	shown := string(Masked(old))
	equal(t, "a secret in "+shown, strings.Contains(shown, "918273645"), false)
	equal(t, "sent back", *parse(t, shown, old), *old)
}

// Each holds one secret.
var realConfigs = []string{
	`{"mechanism":"jwt","algorithm":"hmac-based","secret":"hunter2","verify_claims":[{"name":"sub","value":"${username}"}]}`,
	`{"mechanism":"jwt","use_jwks":true,"endpoint":"http://id.example/keys","headers":{"Authorization":"hunter2"}}`,
	`{"type":"password_based","backend":"http","method":"POST","url":"http://id.example/","body":{"u":"${username}","p":"${password}","api_key":"hunter2"}}`,
	`{"type":"password_based","backend":"ldap","server":"db","username":"cn=a","password":"hunter2","base_dn":"uid=${username},dc=a","method":{"type":"bind"}}`,
	`{"type":"password_based","backend":"mysql","server":"db","database":"d","password":"hunter2","query":"SELECT * FROM u WHERE n = ${username}"}`,
	`{"type":"password_based","backend":"postgresql","server":"db","database":"d","username":"a","password":"hunter2","query":"SELECT * FROM u WHERE n = ${username}"}`,
	`{"type":"password_based","backend":"redis","redis_type":"single","server":"db","password":"hunter2","cmd":"HGET u:${username} password_hash"}`,
	`{"type":"password_based","backend":"mongodb","server":"db","database":"d","username":"a","password":"hunter2","collection":"u","filter":{"n":"${username}"}}`,
	`{"mechanism":"oidc","client_id":"app","client_secret":"hunter2","discovery":"https://id.example/d"}`,
}

func TestEveryKindIsSavedAsItWasRead(t *testing.T) {
	covered := map[string]bool{"password_based:fake": true}
	for _, config := range realConfigs {
		step := parse(t, config, nil)
		covered[step.ID] = true
		equal(t, step.ID+" judges tokens", step.Kind == fsm.TokenStep, step.ID == "jwt")
		shown := string(Masked(step))
		equal(t, "masks in "+shown, strings.Count(shown, backend.Mask), 1)
		equal(t, "a secret in "+shown, strings.Contains(shown, "hunter2"), false)
		equal(t, "sent back", *parse(t, shown, step), *step)
	}
	equal(t, "kinds", len(covered), len(kinds))
}

// Masking goes by name, so a backend that adds a secret must add its name.
func TestEverySecretFieldIsMasked(t *testing.T) {
	var visit func(path []string, of reflect.Type)
	visit = func(path []string, of reflect.Type) {
		switch {
		case of == reflect.TypeFor[backend.Secret]():
			equal(t, strings.Join(path, "."), masked(path, "hunter2"), backend.Mask)
		case of.Kind() == reflect.Pointer:
			visit(path, of.Elem())
		case of.Kind() == reflect.Map, of.Kind() == reflect.Slice:
			visit(append(slices.Clip(path), "x"), of.Elem())
		case of.Kind() == reflect.Struct:
			for _, f := range reflect.VisibleFields(of) {
				if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" {
					visit(append(slices.Clip(path), name), f.Type)
				}
			}
		}
	}
	for _, config := range kinds {
		visit(nil, reflect.TypeOf(config()))
	}
}

// FuzzParse checks that what is accepted can be read back and saved unchanged.
func FuzzParse(f *testing.F) {
	for config := range wrongConfigs {
		f.Add(config)
	}
	for _, config := range append(realConfigs, secretive, users+"}") {
		f.Add(config)
	}
	f.Fuzz(func(t *testing.T, config string) {
		step, err := Parse([]byte(config), nil)
		if err != nil {
			if _, ok := errors.AsType[*backend.FieldError](err); !ok {
				t.Fatalf("no field is named: %v", err)
			}
			return
		}
		equal(t, "sent back", *parse(t, string(Masked(&step)), &step), step)
	})
}
