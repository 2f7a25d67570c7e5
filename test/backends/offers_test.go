package backends_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authraft/authraft/test/internal/harness"
)

func TestAStepReadsOnlyWhatIsOffered(t *testing.T) {
	t.Parallel()
	const inFile, inVariable, withheld = "the secret in a file", "the secret in a variable", "what is not on offer"
	offered, private := harness.TempDir(t), filepath.Join(harness.TempDir(t), "private")
	must(t, os.WriteFile(filepath.Join(offered, "secret"), []byte(inFile+"\n"), 0o600))
	must(t, os.WriteFile(private, []byte(withheld), 0o600))
	must(t, os.Symlink(private, filepath.Join(offered, "link")))
	climbing, err := filepath.Rel(offered, private)
	must(t, err)

	n := harness.NewNode(t, "n1", "--offer-dir", offered, "--offer-env", "JWT_SECRET")
	n.Env = append(n.Env, "JWT_SECRET="+inVariable, "OTHER_SECRET="+withheld)
	n.Start()
	n.WaitReady()

	r := newRealm(t, n, jwtStep)
	var shown strings.Builder
	for reference, secret := range map[string]string{"file://" + offered + "/secret": inFile, "env://JWT_SECRET": inVariable} {
		shown.Write(r.admin(t, http.MethodPut, "/chain/jwt", jwtStep.with(object{"secret": reference})).Body)
		r.wantBearer(t, http.StatusOK, hmacToken(t, secret, jwt.MapClaims{"sub": "alice"}))
	}
	web := newWebService(t).step()
	for _, reference := range []string{
		"file://" + private, "file://" + offered + "/link", "file://" + offered + "/" + climbing,
		"env://OTHER_SECRET", "env://AUTHRAFT_ADMIN_PASSWORD",
	} {
		shown.Write(r.refuses(t, http.MethodPut, "/chain/jwt", jwtStep.with(object{"secret": reference}), "secret").Body)
		shown.Write(r.refuses(t, http.MethodPost, "/chain", web.with(object{"headers": object{"x-key": reference}}), "headers.x-key").Body)
		shown.Write(r.refuses(t, http.MethodPost, "/chain", web.with(object{"body": object{"k": reference}}), "body.k").Body)
	}

	// The chain and its secrets outlast a restart, and rest on the disk only sealed.
	r.admin(t, http.MethodPost, "/chain", web)
	n.Restart()
	r.want(t, http.StatusOK, alice.name, alice.password)
	shown.Write(r.admin(t, http.MethodGet, "/chain", nil).Body)
	shown.WriteString(n.Log())
	must(t, filepath.WalkDir(n.DataDir, func(path string, entry os.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		data, err := os.ReadFile(path)
		shown.Write(data)
		return err
	}))
	for _, secret := range []string{inFile, inVariable, withheld, jwtSecret, serviceKey, alice.password} {
		if strings.Contains(shown.String(), secret) {
			t.Errorf("an answer, the log or the data directory shows %q", secret)
		}
	}
}
