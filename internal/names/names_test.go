package names_test

import (
	"strings"
	"testing"

	"github.com/authraft/authraft/internal/names"
)

func TestEachKindOfNameHasItsRules(t *testing.T) {
	checks := map[string]func(string) error{"user": names.User, "realm": names.Realm, "role": names.Role, "key": names.Key}
	const all = "user realm role key"
	for _, c := range []struct{ name, refusedAs, cause string }{
		{name: "_"}, {name: "*.example.com"}, {name: "team/ci"}, {name: "Zoë 山田"}, {name: "007"}, {name: "..."},
		{name: "@admin"}, {name: strings.Repeat("é", 128)},
		{"host:8443", "user", "colon"},
		{"Doe, Jane", "role", "comma"},
		{"-", "user role", "stands for no"},
		{"@host", "realm", "reserved"},
		{"@Admin", "realm", "reserved"},
		{"", all, "empty"},
		{strings.Repeat("é", 128) + "e", all, "256 bytes"},
		{"caf\xe9", all, "UTF-8"},
		{"a\r\nb", all, "control"},
		{"a\x00", all, "control"},
		{"a\u0085b", all, "control"},
		{" ann", all, "space"},
		{"ann\u00a0", all, "space"},
		{".", all, "URL path"},
		{"..", all, "URL path"},
		{"/", all, "URL path"},
	} {
		for kind, check := range checks {
			err := check(c.name)
			switch refused := strings.Contains(c.refusedAs, kind); {
			case refused != (err != nil):
				t.Errorf("%s %q: got %v", kind, c.name, err)
			case refused && (!strings.Contains(err.Error(), c.cause) || len(c.name) > 2 && strings.Contains(err.Error(), c.name)):
				t.Errorf("%s %q: %q should name the cause, %q, and not the name", kind, c.name, err, c.cause)
			}
		}
	}
}
