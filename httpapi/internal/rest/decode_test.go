package rest_test

import (
	"bytes"
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/authraft/authraft/client"
	"github.com/authraft/authraft/httpapi/internal/rest"
)

var accepted = map[string]client.UserChange{
	`{}`: {},
	"\ufeff {\"password\" :\r\n \" a:b \" }\n": {Password: new(" a:b ")},
	`{"password":"\ud83d\ude00\u0026é"}`:       {Password: new("😀&é")},
	`{"password":"\\ud800"}`:                   {Password: new(`\ud800`)},
	`{"password":"\ufffd\u0000"}`:              {Password: new("\ufffd\x00")},
	`{"pass\u0077ord":"007"}`:                  {Password: new("007")},
	`{"roles":[],"disabled":false}`:            {Roles: []string{}, Disabled: new(false)},
	`{"roles":[ "a" , "b" ]}`:                  {Roles: []string{"a", "b"}},
	`{"expires_at":null}`:                      {ExpiresAt: new(time.Time)},
	`{"expires_at":"2030-01-31T00:00:00Z"}`:    {ExpiresAt: new(time.Date(2030, 1, 31, 0, 0, 0, 0, time.UTC))},
}

// Each holds the secret "hunter2", or a number in its place.
var refused = map[string]string{
	``:                                  "empty",
	"\ufeff \n":                         "empty",
	`hunter2`:                           "not valid JSON at byte 1",
	`password=hunter2`:                  "not valid JSON",
	`"hunter2"`:                         "must be a JSON object",
	`null`:                              "must be a JSON object",
	`[{"password":"hunter2"}]`:          "must be a JSON object",
	`{"password":"hunter2"`:             "not valid JSON",
	`{"password":hunter2}`:              "not valid JSON",
	`{"password":"hunter2"}{}`:          "not valid JSON",
	"{\"password\":\"hunter2\xe9\"}":    "UTF-8",
	`{"password":"hunter2\ud800"}`:      "surrogate",
	`{"password":"\udc00hunter2"}`:      "surrogate",
	`{"password":"\ud800\ud800\udc00"}`: "surrogate",
	`{"password":"\ud800\n"}`:           "surrogate",
	`{"Password":"hunter2"}`:            `unknown field "Password"`,
	`{"password":7654321}`:              "password must be a string",
	`{"password":null}`:                 "password must be a string",
	`{"disabled":null}`:                 "disabled must be true or false",
	`{"disabled":"hunter2"}`:            "disabled must be true or false",
	`{"roles":"hunter2"}`:               "roles must be an array",
	`{"roles":["hunter2",null]}`:        "roles[1] must be a string",
	`{"expires_at":"hunter2"}`:          "expires_at must be a time",

	`{"password":"hunter2","pass\u0077ord":"x"}`: "password is given twice",
}

func TestDecodeKeepsEveryValueAsItWasSent(t *testing.T) {
	for body, want := range accepted {
		var got client.UserChange
		if err := rest.Decode([]byte(body), &got); err != nil {
			t.Errorf("%q: %v", body, err)
		} else if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%q: %s", body, diff)
		}
	}
}

func TestDecodeNamesTheFaultAndNeverTheValue(t *testing.T) {
	for body, want := range refused {
		err := rest.Decode([]byte(body), new(client.UserChange))
		if err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "hunter2") || strings.Contains(err.Error(), "7654321") {
			t.Errorf("%q: got %v, want %q", body, err, want)
		}
	}
}

func TestDecodeIsAsStrictInNestedObjects(t *testing.T) {
	for body, want := range map[string]string{
		`{"hashing":{"cost":4,"cost":5}}`:        "hashing.cost is given twice",
		`{"hashing":{"rounds":4}}`:               `unknown field "hashing.rounds"`,
		`{"hashing":{"cost":-1}}`:                "hashing.cost must be a whole number",
		`{"hashing":{"cost":4294967300}}`:        "hashing.cost must be a whole number",
		`{"password_policy":{"min_length":1.5}}`: "password_policy.min_length must be a whole number",
		`{"hashing":"bcrypt"}`:                   "hashing must be an object",
		`{"serve_stale_for":30}`:                 "serve_stale_for must be a duration",
	} {
		if err := rest.Decode([]byte(body), new(client.RealmChange)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", body, err, want)
		}
	}
}

func TestDecodeRefusesRepeatsInAnObjectThatItPassesOn(t *testing.T) {
	for body, repeats := range map[string]bool{
		`{"a":1,"\u0061":2}`:                           true,
		`{"b":{"c":[],"a":1,"a":1}}`:                   true,
		`{"b":[0,{"a":{},"a":null}]}`:                  true,
		`{"a":{"a":"a"},"b":[{"a":1e999},{"a":null}]}`: false,
	} {
		var got json.RawMessage
		err := rest.Decode([]byte(body), &got)
		if repeats && (err == nil || err.Error() != `"a" is given twice`) || !repeats && (err != nil || string(got) != body) {
			t.Errorf("%s: got %s, %v", body, got, err)
		}
	}
}

// Whatever Decode takes, encoding/json takes too, with the same meaning and
// without having to repair a string.
func FuzzDecode(f *testing.F) {
	for body := range accepted {
		f.Add([]byte(body))
	}
	for body := range refused {
		f.Add([]byte(body))
	}
	f.Add([]byte(`{"serve_stale_for":"1s","hashing":{"cost":4},"password_policy":{"lower":true}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		agree[client.RealmChange](t, data, func(*client.RealmChange, *client.RealmChange) {})
		agree(t, data, func(_, _ *json.RawMessage) {})
		agree(t, data, func(got, want *client.UserChange) {
			if want.ExpiresAt == nil && got.ExpiresAt != nil && got.ExpiresAt.IsZero() {
				want.ExpiresAt = got.ExpiresAt // null
			}
			sent := bytes.ContainsRune(data, '\ufffd') && utf8.Valid(data) || bytes.Contains(bytes.ToLower(data), []byte(`\ufffd`))
			if got.Password != nil && strings.ContainsRune(*got.Password, '\ufffd') && !sent {
				t.Errorf("the password was repaired to %q", *got.Password)
			}
		})
	})
}

func agree[T any](t *testing.T, data []byte, inspect func(got, want *T)) {
	var got, want T
	if rest.Decode(data, &got) != nil {
		return
	}
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &want); err != nil {
		t.Fatalf("took what encoding/json refuses: %v", err)
	}
	inspect(&got, &want)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestSegmentsKeepEncodedSlashesWithinNames(t *testing.T) {
	for target, want := range map[string][]string{
		"/a/team%2Fci/b":     {"a", "team/ci", "b"},
		"/team%2Fci/é|x":     {"team/ci", "é|x"},
		"/100%25/%252F/a+b":  {"100%", "%2F", "a+b"},
		"/a//../":            {"a", "", "..", ""},
		"/*.example.com/%40": {"*.example.com", "@"},
	} {
		u, err := url.ParseRequestURI(target)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, rest.Segments(u)); diff != "" {
			t.Errorf("%s: %s", target, diff)
		}
	}
}
