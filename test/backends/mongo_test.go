package backends_test

import (
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/authraft/authraft/test/internal/harness"
)

// startFerretDB builds and starts ./ferretdb, which stands in for MongoDB: Debian has none.
func startFerretDB(t *testing.T, certs harness.Certs) (s *harness.Server, tlsAddr string) {
	t.Helper()
	s, tlsAddr = harness.NewServer(t, "FerretDB"), harness.FreeAddr(t)
	program := filepath.Join(s.Dir, "ferretdb")
	// Not by harness.Exec: a first build can outlast its patience.
	build := exec.CommandContext(t.Context(), "go", "build", "-C", "ferretdb", "-buildvcs=false", "-ldflags=-w", "-o", program, ".")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("build FerretDB: %v\n%s", err, out)
	}
	s.Line = []string{program, "-dir", harness.TempDir(t), "-listen", s.Addr, "-listen-tls", tlsAddr, "-cert", certs.CertFile, "-key", certs.KeyFile}
	s.Start()
	return s, tlsAddr
}

func insertMongo(t *testing.T, addr, collection string, documents ...object) {
	t.Helper()
	client, err := mongo.Connect(options.Client().SetHosts([]string{addr}).SetDirect(true))
	must(t, err)
	defer func() { must(t, client.Disconnect(t.Context())) }()
	_, err = client.Database("mqtt").Collection(collection).InsertMany(t.Context(), documents)
	must(t, err)
}

func TestMongoDB(t *testing.T) {
	t.Parallel()
	certs := harness.NewCerts(t)
	server, tlsAddr := startFerretDB(t, certs)
	for _, a := range accounts {
		insertMongo(t, server.Addr, "users", object{"username": a.name, "password_hash": a.hash(), "salt": a.salt, "is_superuser": a.superuser})
	}
	// With this the driver would log every reply, hashes and all.
	n := harness.NewNode(t, "solo")
	n.Env = []string{"MONGODB_LOG_ALL=debug"}
	n.Restart()
	step := object{
		"mechanism": "password_based", "backend": "mongodb", "mongo_type": "single", "server": server.Addr,
		"database": "mqtt", "collection": "users", "filter": object{"username": "${username}"},
	}
	// The driver spends the whole time-out looking for a server that it can use.
	impatient := step.with(object{"query_timeout": "2s"})

	runSuite(t, n, subject{step: impatient, stop: server.Stop, start: server.Start})
	suiteTLS(t, n, impatient.with(object{"server": tlsAddr}), certs, nil)

	t.Run("documents", func(t *testing.T) { mongoDocuments(t, n, step, server.Addr) })
	t.Run("a client id", func(t *testing.T) {
		r := newRealm(t, n, step.with(object{"filter": object{"username": "${clientid}"}}))
		reply, err := r.ask(object{"username": chief.name, "clientid": alice.name, "password": alice.password})
		must(t, reply.OK(err))
		if got := decode[caller](t, reply).User; got != alice.name {
			t.Errorf("alice's client is let in as %q", got)
		}
	})
	t.Run("a server that is not what the step says", func(t *testing.T) {
		for _, fields := range []object{
			{"mongo_type": "rs", "server": nil, "servers": server.Addr, "replica_set_name": "rs0", "query_timeout": "300ms"},
			{"username": "stranger", "password": "the stranger's secret"},
		} {
			newRealm(t, n, step.with(fields)).want(t, http.StatusServiceUnavailable, alice.name, alice.password)
		}
		if strings.Contains(n.Log(), "the stranger's secret") {
			t.Error("the log shows the step's password")
		}
	})
	t.Run("a server that hangs", func(t *testing.T) {
		r := newRealm(t, n, step.with(object{"query_timeout": "1s"}))
		r.await(t, http.StatusOK, alice.name, alice.password)
		server.Signal(syscall.SIGSTOP)
		r.await(t, http.StatusServiceUnavailable, alice.name, alice.password)
		server.Signal(syscall.SIGCONT)
		r.await(t, http.StatusOK, chief.name, chief.password)
	})
}

func mongoDocuments(t *testing.T, n *harness.Node, step object, addr string) {
	login := object{"hash": alice.hash(), "salt": bson.Binary{Data: []byte(alice.salt)}}
	insertMongo(t, addr, "staff",
		object{"name": "bob", "mail": "bob@example.com", "level": 2, "login": login, "groups": []string{"dev", "ops"}},
		object{"name": "junior", "level": 1, "login": login},
		object{"name": "hashless", "level": 2},
		object{"name": "odd", "level": 2, "login": object{"hash": object{"a": 1}}},
	)
	r := newRealm(t, n, step.with(object{
		"collection": "staff", "password_hash_field": "login.hash", "salt_field": "login.salt", "roles_field": "groups",
		"filter": object{"$or": []object{{"name": "${username}"}, {"mail": object{"$eq": "${username}@example.com"}}}, "level": object{"$gte": 2}},
	}), builtinStep)
	if got := r.want(t, http.StatusOK, "bob", alice.password).Roles; !slices.Equal(got, []string{"dev", "ops"}) {
		t.Errorf("bob has the roles %q", got)
	}
	r.want(t, http.StatusUnauthorized, "junior", alice.password)
	// A document without a hash leaves the caller to the next step.
	for _, name := range []string{"hashless", "odd"} {
		r.admin(t, http.MethodPut, "/users/"+name, object{"password": insidePassword})
		r.want(t, http.StatusOK, name, insidePassword)
	}
}
