package interop_test

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

type kstoneReply struct {
	Username, Token, Data, Message string
	ResetPassword                  bool `json:"reset_password"`
}

func TestKstoneGoesFromTheGeneratedPasswordThroughTheForcedReset(t *testing.T) {
	n := harness.NewNode(t, "solo")
	n.Env = []string{"AUTHRAFT_ADMIN_PASSWORD="}
	n.Start()
	n.WaitReady()
	file := filepath.Join(n.DataDir, "admin-password")
	text, err := os.ReadFile(file)
	must(t, err)
	generated := strings.TrimSpace(string(text))

	call := func(status int, request, token, name, password string) kstoneReply {
		t.Helper()
		method, path, _ := strings.Cut(request, " ")
		body := fmt.Sprintf(`{"username":%q,"password":%q}`, name, password)
		return decode[kstoneReply](t, send(t, n, status, method, n.AdminAddr+path, body, "kstone-api-jwt", token))
	}
	call(401, "POST /apis/login", "", "admin", "adm1n@kstone.io")
	first := call(200, "POST /apis/login", "", "admin", generated)
	if !first.ResetPassword || first.Username != "admin" || first.Token == "" || first.Data != first.Token {
		t.Fatalf("the first login gave %+v", first)
	}
	call(403, "GET /apis/users", first.Token, "", "")
	call(403, "POST /apis/user", first.Token, "bob", "bob's password 1")
	for _, weak := range []string{"short12", "lettersonly", "1234567890", generated} {
		call(400, "PUT /apis/user", first.Token, "admin", weak)
	}

	call(200, "PUT /apis/user", first.Token, "admin", "chosen one 1")
	call(401, "PUT /apis/user", first.Token, "admin", "chosen two 2")
	call(401, "POST /apis/login", "", "admin", generated)
	n.WaitUntil("deletes the generated password", func() error {
		if _, err := os.Stat(file); !errors.Is(err, fs.ErrNotExist) {
			return errors.New("the file is still there")
		}
		return nil
	})

	admin := call(200, "POST /apis/login", "", "admin", "chosen one 1")
	if admin.ResetPassword {
		t.Error("a second reset is asked for")
	}
	call(200, "POST /apis/user", admin.Token, "bob", "bob's password 1")
	bob := call(200, "POST /apis/login", "", "bob", "bob's password 1")
	if names := call(200, "GET /apis/users", bob.Token, "", "").Message; names != "admin,bob" {
		t.Errorf("the users are %q", names)
	}
	call(403, "PUT /apis/user", bob.Token, "admin", "bob's choice 1")
	send(t, n, 200, http.MethodGet, n.AdminAddr+"/v1/realms", "", "Authorization", "Bearer "+bob.Token)
	call(200, "DELETE /apis/user", admin.Token, "bob", "")
	call(401, "GET /apis/users", bob.Token, "", "")

	for _, secret := range []string{generated, "chosen one 1", admin.Token} {
		if strings.Contains(n.Log(), secret) {
			t.Error("the log holds a password or a token")
		}
	}
}
