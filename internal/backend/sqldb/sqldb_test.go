package sqldb

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/authraft/authraft/internal/backend"
)

// What takes a server is tested in test/backends.

const minimal = `{"server":"127.0.0.1","database":"app","username":"reader","query":"SELECT * FROM users WHERE name = ${username}"}`

func load(c backend.Config, change string) error {
	return cmp.Or(backend.Decode([]byte(minimal), c), backend.Decode([]byte(change), c), c.Validate())
}

func TestWrongSettingIsNamed(t *testing.T) {
	for change, field := range map[string]string{
		`{"server":""}`:                                "server",
		`{"server":"/var/run/postgresql"}`:             "server",
		`{"server":"db passfile=/x"}`:                  "server",
		`{"database":""}`:                              "database",
		`{"username":"a\u0000options"}`:                "username",
		`{"query":" "}`:                                "query",
		`{"query":"SELECT * FROM users"}`:              "query",
		`{"query":"SELECT ${user}"}`:                   "query",
		`{"query":"SELECT 'x${username}'"}`:            "query",
		`{"query_timeout":"0s"}`:                       "query_timeout",
		`{"pool_size":0}`:                              "pool_size",
		`{"allowAllFiles":true}`:                       "allowAllFiles",
		`{"ssl":{"verify":"perhaps"}}`:                 "ssl.verify",
		`{"password_hash_algorithm":{"name":"rot13"}}`: "password_hash_algorithm.name",
	} {
		for _, c := range []backend.Config{NewMySQL(), NewPostgreSQL()} {
			err := load(c, change)
			if got, ok := errors.AsType[*backend.FieldError](err); !ok || got.Field != field {
				t.Errorf("%T, %s: got %v, want an error about %s", c, change, err, field)
			}
		}
	}
}

func TestQuotesThatHideNoPlaceholder(t *testing.T) {
	for _, query := range []string{
		`SELECT 'it''s', ${username}`, `SELECT '${username}', "${clientid}"`, `SELECT 'it\'s', ${username}`,
		"SELECT -- it's\n ${username}", `SELECT /* it's */ ${username}`, `SELECT "it's", ${username}`, `SELECT $$it's$$, ${username}`,
	} {
		if _, err := parseQuery(query); err != nil {
			t.Errorf("%s: %v", query, err)
		}
	}
}

func TestStoredFormIsReadAgain(t *testing.T) {
	for _, pair := range [][2]backend.Config{{NewMySQL(), NewMySQL()}, {NewPostgreSQL(), NewPostgreSQL()}} {
		err := load(pair[0], `{"password":"secret","auto_reconnect":true}`)
		stored, _ := json.Marshal(pair[0])
		err = cmp.Or(err, backend.Decode(stored, pair[1]), pair[1].Validate())
		if again, _ := json.Marshal(pair[1]); err != nil || string(again) != string(stored) {
			t.Errorf("%s is read as %s, %v", stored, again, err)
		}
	}
}

func TestPostgreSQLIgnoresTheNodesEnvironment(t *testing.T) {
	home := t.TempDir()
	passfile := filepath.Join(home, ".pgpass")
	if err := os.WriteFile(passfile, []byte("*:*:*:*:from the file\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("HOME", home)
	t.Setenv("PGSERVICE", "")
	for name := range strings.FieldsSeq(`HOST PORT DATABASE USER PASSFILE APPNAME CONNECT_TIMEOUT SSLMODE SSLKEY SSLCERT SSLCERTMODE SSLSNI
		SSLROOTCERT SSLPASSWORD SSLNEGOTIATION TARGETSESSIONATTRS SERVICEFILE TZ OPTIONS MINPROTOCOLVERSION MAXPROTOCOLVERSION CHANNELBINDING REQUIREAUTH`) {
		t.Setenv("PG"+name, passfile)
	}
	c := NewPostgreSQL()
	if err := load(c, `{}`); err != nil {
		t.Fatal(err)
	}
	for _, password := range []string{"", "from the variable"} {
		t.Setenv("PGPASSWORD", password)
		got, err := c.driverConfig(&backend.Env{})
		if err != nil {
			t.Fatal(err)
		}
		if got.Host != "127.0.0.1" || got.Port != 5432 || got.User != "reader" || got.Password != "" || got.Database != "app" ||
			got.TLSConfig != nil || len(got.Fallbacks) != 0 || len(got.RuntimeParams) != 2 {
			t.Errorf("got %+v", got.Config)
		}
	}
	t.Setenv("PGSERVICE", "app")
	if _, err := c.Open(&backend.Env{}); err == nil || !strings.Contains(err.Error(), "PGSERVICE") {
		t.Errorf("with PGSERVICE: got %v", err)
	}
}

func TestErrorsQuoteNoData(t *testing.T) {
	my := func(number uint16, state string) error {
		return mysqlDialect{}.redact(&mysql.MySQLError{Number: number, SQLState: [5]byte([]byte(state)), Message: "hunter2"})
	}
	pg := func(code string) error {
		return postgresDialect{}.redact(&pgconn.PgError{Code: code, Message: "hunter2"})
	}
	for code, err := range map[string]error{
		"1292": my(1292, "22007"), "1139": my(1139, "42000"), "1644": my(1644, "45000"), "1105": my(1105, "HY000"),
		"22P02": pg("22P02"), "P0001": pg("P0001"), "XX000": pg("XX000"),
	} {
		if text := err.Error(); strings.Contains(text, "hunter2") || !strings.Contains(text, code) {
			t.Errorf("%s: got %q", code, text)
		}
	}
}

func FuzzQuery(f *testing.F) {
	f.Add(`SELECT 'a', "${username}" FROM t WHERE b = '${clientid}' -- it's`)
	f.Fuzz(func(t *testing.T, text string) {
		query, err := parseQuery(text)
		if err != nil {
			return
		}
		markers := strings.Count(query.Statement(func(int) string { return "\x00" }), "\x00")
		if args := query.Args(&backend.Request{}); markers == 0 || markers != len(args) {
			t.Errorf("%d markers for %d parameters", markers, len(args))
		}
	})
}
