package harness

import (
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
)

// NginxHost is the server_name in the shipped configuration.
const NginxHost = "www.test.com"

// NginxConfig says what the shipped configuration is to point at.
type NginxConfig struct {
	Nodes       []*Node // one to three
	Application string  // host:port of what is protected
	Realm       string  // for all paths but /api/v1/range; "" keeps the file's
	SSO         bool    // turns single sign-on on, as the file says to
	// Replace holds further pairs of old and new text. Each old one must occur.
	Replace []string
}

// Nginx is a running nginx.
type Nginx struct {
	*Process
	Addr string
	HTTP *http.Client
}

// One process, so that nothing is left when it is killed, and no file outside its prefix.
const nginxMain = `daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
worker_rlimit_nofile 8192;
events { worker_connections 4096; }
http {
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    include authraft.conf;
}
`

// StartNginx runs nginx with deploy/nginx/authraft.conf, changed in its addresses
// only, and waits until it listens. It skips the test if there is no nginx.
func StartNginx(t TB, cfg NginxConfig) *Nginx {
	t.Helper()
	program, dir := Need(t, "nginx"), TempDir(t)
	g := &Nginx{Addr: FreeAddr(t), HTTP: NewHTTPClient(t, nil)}
	must(t, os.WriteFile(filepath.Join(dir, "authraft.conf"), []byte(shippedNginx(t, cfg, g.Addr)), 0o600))
	must(t, os.Symlink(filepath.Join(Root(t), "deploy", "nginx"), filepath.Join(dir, "snippets")))
	must(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(nginxMain), 0o600))
	log, err := os.Create(filepath.Join(dir, "log"))
	must(t, err)
	defer log.Close()
	showOnFailure(t, "nginx", log.Name())

	cmd := exec.Command(program, "-p", dir, "-c", filepath.Join(dir, "nginx.conf"), "-e", "stderr")
	cmd.Stdout, cmd.Stderr = log, log
	g.Process = Spawn(t, cmd)
	Eventually(t, "nginx listens", func() error {
		if !g.Running() {
			t.Fatalf("nginx exited with %d", g.Wait())
		}
		conn, err := net.Dial("tcp", g.Addr)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	return g
}

func shippedNginx(t TB, cfg NginxConfig, listen string) string {
	t.Helper()
	pairs := append([]string{"listen 8081;", "listen " + listen + ";"}, cfg.Replace...)
	if cfg.Realm != "" {
		pairs = append(pairs, "$authraft_realm $server_name;", "$authraft_realm "+url.PathEscape(cfg.Realm)+";")
	}
	if cfg.SSO {
		pairs = append(pairs, "# include snippets/", "include snippets/")
	}
	return Shipped(t, "nginx/authraft.conf", cfg.Nodes, cfg.Application, pairs...)
}

// Request asks nginx for a path on [NginxHost]. With no user it sends no credentials.
func (g *Nginx) Request(method, path, user, password string) (Reply, error) {
	req, err := http.NewRequest(method, "http://"+g.Addr+path, nil)
	if err != nil {
		return Reply{}, err
	}
	req.Host = NginxHost
	if user != "" {
		req.SetBasicAuth(user, password)
	}
	return Do(g.HTTP, req)
}
