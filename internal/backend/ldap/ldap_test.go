package ldap

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/authraft/authraft/internal/backend"
)

// What takes a server is tested in test/backends.

func load(change string) (*Config, error) {
	c := NewConfig()
	const minimal = `{"server":"127.0.0.1","base_dn":"dc=example","filter":"(uid=${username})"}`
	return c, cmp.Or(backend.Decode([]byte(minimal), c), backend.Decode([]byte(change), c), c.Validate())
}

func TestWrongSettingIsNamed(t *testing.T) {
	for _, c := range []struct{ field, change string }{
		{"server", `{"server":"ldapi:///"}`},
		{"password", `{"username":"cn=reader"}`},
		{"username", `{"password":"secret"}`},
		{"base_dn", `{"base_dn":""}`},
		{"base_dn", `{"base_dn":"example.com"}`},
		{"base_dn", `{"base_dn":"${clientid}=x,dc=example"}`},
		{"filter", `{"filter":"(uid=${username}"}`},
		{"filter", `{"filter":"(objectClass=*)"}`},
		{"filter", `{"filter":"(&(a=b)(${username}=x))"}`},
		{"method.type", `{"method":{"type":"sasl"}}`},
		{"method.bind_password", `{"method":{"type":"bind","bind_password":"fixed"}}`},
		{"method.bind_password", `{"method":{"bind_password":"${password}"}}`},
		{"method.password_attribute", `{"method":{"password_attribute":"*"}}`},
		{"method.password_attribute", `{"method":{"type":"bind"},"password_attribute":"a"}`},
		{"password_attribute", `{"method":{"password_attribute":"a"},"password_attribute":"b"}`},
		{"start_tls", `{"start_tls":true}`},
		{"request_timeout", `{"request_timeout":"0s"}`},
		{"groups.base_dn", `{"groups":{}}`},
		{"groups.base_dn", `{"groups":{"base_dn":"ou=${clientid}"}}`},
		{"groups.attribute", `{"groups":{"base_dn":"ou=g","attribute":"memberOf","filter":"(member=${dn})"}}`},
		{"groups.filter", `{"groups":{"base_dn":"ou=g","filter":"(member=*)"}}`},
		{"groups.filter", `{"groups":{"base_dn":"ou=g","filter":"(memberUid=${clientid})"}}`},
		{"groups.roles", `{"groups":{"base_dn":"ou=g","roles":{}}}`},
		{"groups.roles", `{"groups":{"base_dn":"ou=g","roles":{"ops":"a,b"}}}`},
		{"groups.roles", `{"groups":{"base_dn":"ou=g","roles":{"cn=a,b":"ops"}}}`},
	} {
		_, err := load(c.change)
		if got, ok := errors.AsType[*backend.FieldError](err); !ok || got.Field != c.field {
			t.Errorf("%s: got %v, want an error about %s", c.change, err, c.field)
		}
	}
}

func TestStoredFormIsReadAgain(t *testing.T) {
	for change, holds := range map[string]string{
		`{"password_attribute":"secret"}`: `"method":{"type":"hash","password_attribute":"secret","is_superuser_attribute":"isSuperuser"}`,
		`{"method":{"type":"bind"}}`:      `"method":{"type":"bind","bind_password":"${password}"}`,
		`{"groups":{"base_dn":"ou=g"}}`:   `"groups":{"base_dn":"ou=g","attribute":"memberOf"}`,
	} {
		first, err := load(change)
		stored, _ := json.Marshal(first)
		second, secondErr := load(string(stored))
		again, _ := json.Marshal(second)
		if err := cmp.Or(err, secondErr); err != nil || string(again) != string(stored) || !strings.Contains(string(stored), holds) {
			t.Errorf("%s is stored as %s, and read as %s, %v", change, stored, again, err)
		}
	}
}

// The directory has no pool here, so an attempt to bind would panic.
func TestNoBindThatCouldBeAnonymous(t *testing.T) {
	for _, c := range [][2]string{{"uid=alice", ""}, {"", "secret"}, {"uid=alice", "\x00"}} {
		if ok, err := new(directory).bind(t.Context(), c[0], c[1]); ok || err != nil {
			t.Errorf("%q: got %t, %v", c, ok, err)
		}
	}
}

func TestGroupsOutsideTheBaseGiveNoRole(t *testing.T) {
	g, err := (&Groups{BaseDN: "ou=groups,dc=example", Attribute: "memberOf"}).compile()
	if err != nil {
		t.Fatal(err)
	}
	got := g.rolesOf([]string{
		"CN=Night Shift,OU=Groups,DC=Example", "cn=ops,ou=east,ou=groups,dc=example",
		"cn=admins,ou=mine,dc=example", `cn=admins\,ou=groups,dc=example`, "", "no DN",
	})
	if want := []string{"Night Shift", "ops"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// shaOfPassword is the output of slappasswd -h {SHA} for "password".
const shaOfPassword = "W6ph5Mm5Pz8GgiULbPgzG37mj9g="

func TestStoredHashes(t *testing.T) {
	for stored, want := range map[string]bool{
		"{SHA}" + shaOfPassword: true,
		"{sha}" + shaOfPassword: true,
		base64.StdEncoding.EncodeToString([]byte("{SHA}" + shaOfPassword)): true,

		shaOfPassword: false, "{SHA}": false, "{SSHA}": false, "{MD5}" + shaOfPassword: false, "{SHA256}" + shaOfPassword: false,
		"password": false, "{SASL}password": false, "{CRYPT}{PLAIN}password": false, "{CRYPT} {PLAIN}password": false, "{CRYPT}": false, "{CRYPT}*": false,
	} {
		if got, err := matches(t.Context(), &backend.Env{}, stored, "password"); got != want || err != nil {
			t.Errorf("%q: got %t, %v", stored, got, err)
		}
	}
}

func FuzzStoredHash(f *testing.F) {
	f.Add("{SHA}" + shaOfPassword)
	f.Fuzz(func(t *testing.T, stored string) {
		if scheme, _ := splitScheme(stored); scheme == "CRYPT" || scheme == "ARGON2" {
			t.Skip("passhash has its own fuzz targets")
		}
		if ok, err := matches(t.Context(), &backend.Env{}, stored, stored); ok || err != nil {
			t.Errorf("a hash as its own password: got %t, %v", ok, err)
		}
	})
}

func FuzzTextStaysOneValue(f *testing.F) {
	for _, seed := range []string{"alice", "*)(|(uid=*", `\2a`, " #a,ou=b+c=d ", "é"} {
		f.Add(seed)
	}
	s, err := parseSearch("uid=${username},dc=example", "(uid=${username})")
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text string) {
		request := s.request(func(string) string { return text }, 1, nil)
		if request == nil || text == "" {
			return
		}
		dn, err := goldap.ParseDN(request.BaseDN)
		if err != nil || len(dn.RDNs) != 2 || len(dn.RDNs[0].Attributes) != 1 || dn.RDNs[0].Attributes[0].Value != text {
			t.Errorf("the base is %s: %v", request.BaseDN, err)
		}
		filter, err := goldap.CompileFilter(request.Filter)
		if err != nil || filter.Tag != goldap.FilterEqualityMatch || filter.Children[1].Data.String() != text {
			t.Errorf("the filter is %s: %v", request.Filter, err)
		}
	})
}

func FuzzSearch(f *testing.F) {
	f.Add(`uid=${username},ou=a\,b`, `(&(a=\2a)(uid=${username}*))`)
	f.Fuzz(func(t *testing.T, base, filter string) {
		s, err := parseSearch(base, filter)
		if err != nil {
			return
		}
		plain, odd := s.request(func(string) string { return "x" }, 1, nil), s.request(func(string) string { return ")(*" }, 1, nil)
		if plain == nil || odd != nil && strings.Count(odd.Filter, "(") != strings.Count(plain.Filter, "(") {
			t.Errorf("got %+v and %+v", plain, odd)
		}
	})
}
