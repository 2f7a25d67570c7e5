package emqx_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
)

func TestAUserIsAddedChangedAndDeleted(t *testing.T) {
	r := start(t, builtInConfig, jwtConfig)
	const ann, plain, super = users + "/a%2Fnn", `{"user_id":"a/nn","is_superuser":false}`, `{"user_id":"a/nn","is_superuser":true}`
	r.refused(404, "NOT_FOUND", "", "PUT"+ann, `{"password":"one"}`)
	r.wantBody(201, plain, "POST"+users, `{"user_id":"a/nn","password":"one"}`)
	r.refused(409, "ALREADY_EXISTS", "", "POST"+users, `{"user_id":"a/nn","password":"two"}`)
	r.wantBody(200, plain, "PUT"+ann, `{}`)
	r.wantBody(200, super, "PUT"+ann, `{"is_superuser":true}`)
	r.wantCheck(200, "emqx", "a/nn", "one")
	r.wantBody(200, super, "PUT"+ann, `{"user_id":"a/nn","password":"two"}`)
	r.wantCheck(401, "emqx", "a/nn", "one")

	r.refused(400, "BAD_REQUEST", "renamed", "PUT"+ann, `{"user_id":"bob","password":"three"}`)
	r.refused(400, "BAD_REQUEST", "password", "PUT"+ann, `{"password":""}`)
	r.refused(400, "BAD_REQUEST", "passwd", "PUT"+ann, `{"passwd":"three"}`)
	r.refused(400, "BAD_REQUEST", "required", "POST"+users, `{"user_id":"bob"}`)
	r.refused(400, "BAD_REQUEST", "keeps no users", "DELETE"+global+"/jwt/users/a%2Fnn", "")
	r.refused(404, "NOT_FOUND", "", "DELETE"+global+"/"+scramID+"/users/a%2Fnn", "")
	r.wantCheck(200, "emqx", "a/nn", "two")

	r.want(204, "DELETE"+global+"/"+builtIn, "")
	r.wantCheck(401, "emqx", "a/nn", "two")
	r.want(200, "POST"+global, builtInConfig)
	r.wantBody(200, super, "GET"+ann, "")

	r.want(204, "DELETE"+ann, "")
	r.wantCheck(401, "emqx", "a/nn", "two")
	r.refused(404, "NOT_FOUND", "", "GET"+ann, "")
	r.refused(404, "NOT_FOUND", "", "DELETE"+ann, "")
}

func TestSCRAMRoutesReachOnlyUsersWithAVerifier(t *testing.T) {
	r := start(t, builtInConfig, `{"mechanism":"scram","backend":"built_in_database","algorithm":"sha512","iteration_count":5000}`)
	const scramUsers = global + "/" + scramID + "/users"
	r.want(201, "POST"+scramUsers, `{"user_id":"ann","password":"one"}`)
	r.want(201, "POST"+users, `{"user_id":"bob","password":"two"}`)
	r.wantBody(200, `{"data":[{"user_id":"ann","is_superuser":false}],"meta":{"page":1,"limit":100,"hasnext":false,"count":1}}`, "GET"+scramUsers, "")
	for _, method := range []string{"GET", "PUT", "DELETE"} {
		r.refused(404, "NOT_FOUND", "SCRAM-SHA-512", method+scramUsers+"/bob", `{"is_superuser":true}`)
	}
	r.refused(400, "BAD_REQUEST", "imports", "POST"+global+"/"+scramID+"/import_users", `[]`, asJSON)

	r.want(200, "PUT"+scramUsers+"/bob", `{"password":"three"}`)
	r.want(200, "PUT"+users+"/ann", `{"password":"three"}`)
	for _, name := range []string{"ann", "bob"} {
		if !strings.HasPrefix(r.View().Realm("emqx").User(name).Hash, "SCRAM-SHA-512$5000:") {
			t.Errorf("%s has no verifier as configured", name)
		}
		r.wantCheck(200, "emqx", name, "three")
	}
}

const (
	importUsers = "POST" + global + "/" + builtIn + "/import_users"
	asJSON      = "Content-Type: application/json"
	asForm      = "Content-Type: multipart/form-data; boundary=B"
	endOfForm   = "--B--\r\n"
)

func part(field, file, text string) string {
	return fmt.Sprintf("--B\r\nContent-Disposition: form-data; name=%q; filename=%q\r\n\r\n%s\r\n", field, file, text)
}

func counts(total, success, override, skipped int) string {
	return fmt.Sprintf(`{"total":%d,"success":%d,"override":%d,"skipped":%d,"failed":0}`, total, success, override, skipped)
}

func TestAnImportReadsHashesAsTheAuthenticatorSays(t *testing.T) {
	r := start(t, `{"mechanism":"password_based","backend":"built_in_database","password_hash_algorithm":{"name":"sha256","salt_position":"suffix"}}`)
	hashes := fmt.Sprintf("user_id,password_hash,salt,is_superuser\nann,%x,pepper,true\n", sha256.Sum256([]byte("one"+"pepper")))
	r.wantBody(200, counts(1, 1, 0, 0), importUsers, part("filename", "users.CSV", hashes)+endOfForm, asForm)
	r.wantBody(200, counts(1, 0, 0, 1), importUsers+"?type=hash", hashes, "Content-Type: text/csv")
	r.wantCheck(200, "emqx", "ann", "one")

	const plain = `[{"user_id":"ann","password":"two"},{"user_id":"bob","password":"three"}]`
	r.wantBody(200, counts(2, 1, 1, 0), importUsers+"?type=plain", plain, asJSON)
	r.wantBody(200, counts(2, 0, 0, 2), importUsers+"?type=plain", part("filename", "users.json", plain)+"--B--", asForm)
	r.wantCheck(200, "emqx", "ann", "two")
}

func TestAFaultyUploadImportsNobody(t *testing.T) {
	r := start(t, builtInConfig)
	const good = "user_id,password\nann,one\n"
	file := part("filename", "users.csv", good)
	for _, c := range []struct{ cause, body string }{
		{"line 3", part("filename", "users.csv", good+"bob\n") + endOfForm},
		{".csv or .json", part("filename", "users.txt", good) + endOfForm},
		{`"filename"`, part("file", "users.csv", good) + endOfForm},
		{"one part", file + file + endOfForm},
		{"cut short", file},
		{"cut short", file + "--B"},
		{"one part", file + "--B\r\n"},
		{"cut short", file + "--B\r\nContent-Disposition: form-data"},
		{"malformed", "--B\r\nann,one\r\n\r\n"},
		{"empty", endOfForm},
	} {
		r.refused(400, "BAD_REQUEST", c.cause, importUsers, c.body, asForm)
	}
	r.refused(400, "BAD_REQUEST", "Content-Type", importUsers, good)
	if n := r.View().Realm("emqx").UserCount(); n != 0 {
		t.Errorf("%d users were imported", n)
	}
}

func TestUsersAreListedByPageAndFilter(t *testing.T) {
	r := start(t, builtInConfig)
	r.want(200, importUsers, "user_id,password,is_superuser\ndan,x,true\nann,x,false\nbob,x,true\nAnna,x,false\n", "Content-Type: text/csv")
	for query, want := range map[string]string{
		"":                                  "[{Anna} {ann} {bob} {dan}] {1 100 false 4}",
		"limit=2":                           "[{Anna} {ann}] {1 2 true 4}",
		"limit=2&page=2":                    "[{bob} {dan}] {2 2 false 4}",
		"limit=10000&page=2147483647":       "[] {2147483647 10000 false 4}",
		"like_user_id=an":                   "[{ann} {dan}] {1 100 false 2}",
		"like_user_id=an&is_superuser=true": "[{dan}] {1 100 false 1}",
		"is_superuser=false&limit=1&page=2": "[{ann}] {2 1 false 2}",
	} {
		page := decode[struct {
			Data []struct {
				Name string `json:"user_id"`
			}
			Meta struct {
				Page, Limit int
				HasNext     bool
				Count       int
			}
		}](t, r.want(200, "GET"+users+"?"+query, ""))
		if got := fmt.Sprint(page.Data, page.Meta); got != want {
			t.Errorf("?%s: got %s, want %s", query, got, want)
		}
	}
	for _, query := range []string{"page=0", "page=x", "limit=0", "limit=10001", "is_superuser=1"} {
		name, _, _ := strings.Cut(query, "=")
		r.refused(400, "BAD_REQUEST", name, "GET"+users+"?"+query, "")
	}
}
