package main

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/valyala/fasthttp"

	"github.com/authraft/authraft/test/internal/harness"
)

// emptyServerVariable turns this program into the empty fasthttp server.
const emptyServerVariable = "BENCH_EMPTY_SERVER"

// slowConnections keeps the backlog short at a server that hashes every request.
const slowConnections = 2

func serveEmpty(addr string) error {
	return fasthttp.ListenAndServe(addr, func(*fasthttp.RequestCtx) {})
}

func (b *bench) writeFile(dir, name, text string) string {
	path := filepath.Join(dir, name)
	b.must(os.WriteFile(path, []byte(text), 0o600))
	return path
}

// startPeer runs a program in dir, and waits until it listens.
func (b *bench) startPeer(cmd *exec.Cmd, dir, addr string, env ...string) *harness.Process {
	log, err := os.Create(filepath.Join(dir, "log"))
	b.must(err)
	defer log.Close()
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = dir, append(env, "HOME="+dir), log, log
	p := harness.Spawn(b, cmd)
	harness.Eventually(b, cmd.String()+" listens", func() error {
		if !p.Running() {
			output, _ := os.ReadFile(log.Name())
			b.Fatalf("%s exited: %s", cmd, output)
		}
		conn, err := net.Dial("tcp", addr)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	return p
}

func (b *bench) emptyFasthttp(core string, users int) *server {
	self, err := os.Executable()
	b.must(err)
	addr := harness.FreeAddr(b)
	p := b.startPeer(b.pinned(core, self), harness.TempDir(b), addr, emptyServerVariable+"="+addr)
	return &server{addr: addr, pids: []int{p.PID()}, users: users}
}

const nginxConfig = `daemon off;
master_process off;
pid nginx.pid;
error_log stderr crit;
events {}
http {
    access_log off;
    keepalive_requests 100000000;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    server { listen %s; location / { %s } }
}
`

func (b *bench) nginx(users int, location string) *server {
	dir, addr := harness.TempDir(b), harness.FreeAddr(b)
	config := b.writeFile(dir, "nginx.conf", fmt.Sprintf(nginxConfig, addr, location))
	p := b.startPeer(b.pinned(b.serverCore, harness.Need(b, "nginx"), "-p", dir, "-c", config, "-e", "stderr"), dir, addr)
	return &server{addr: addr, pids: []int{p.PID()}, users: users}
}

func (b *bench) nginxBasic(users int, hash string) *server {
	file := b.writeFile(harness.TempDir(b), "htpasswd", string(htpasswd(users, same(hash))))
	// A return directive would answer before auth_basic has run.
	return b.guarded(b.nginx(users, "auth_basic bench; auth_basic_user_file "+file+"; empty_gif;"))
}

const caddyConfig = `{
  "admin": {"disabled": true, "config": {"persist": false}},
  "logging": {"logs": {"default": {"writer": {"output": "discard"}}}},
  "apps": {"http": {"servers": {"bench": {
    "listen": [%q], "automatic_https": {"disable": true},
    "routes": [{"handle": [
      {"handler": "authentication", "providers": {"http_basic": {
        "hash": {"algorithm": "bcrypt"}, "hash_cache": {}, "accounts": [%s]}}},
      {"handler": "static_response", "status_code": 200}
    ]}]
  }}}}
}`

// caddy gives all users one hash. Its cache is keyed by hash and password and
// holds about a thousand, so this is the only way that it can remember them all.
func (b *bench) caddy(users int, hash string) *server {
	accounts := make([]string, users)
	for i := range accounts {
		accounts[i] = fmt.Sprintf(`{"username":%q,"password":%q}`, userName(i), hash)
	}
	dir, addr := harness.TempDir(b), harness.FreeAddr(b)
	config := b.writeFile(dir, "caddy.json", fmt.Sprintf(caddyConfig, addr, strings.Join(accounts, ",")))
	p := b.startPeer(b.pinned(b.serverCore, harness.Need(b, "caddy"), "run", "--config", config), dir, addr)
	return b.guarded(&server{addr: addr, pids: []int{p.PID()}, users: users})
}

const haproxyConfig = `global
    nbthread 1
    maxconn 256
userlist users
    user %s password %s
frontend bench
    mode http
    timeout client 30s
    bind %s
    http-request auth unless { http_auth(users) }
    http-request return status 200
`

func (b *bench) haproxy(hash string) *server {
	dir, addr := harness.TempDir(b), harness.FreeAddr(b)
	config := b.writeFile(dir, "haproxy.cfg", fmt.Sprintf(haproxyConfig, userName(0), hash, addr))
	p := b.startPeer(b.pinned(b.serverCore, harness.Need(b, "haproxy"), "-db", "-f", config), dir, addr)
	return b.guarded(&server{addr: addr, pids: []int{p.PID()}, users: 1, connections: slowConnections})
}

// guarded proves that s looks at the password, and signs the first user in.
func (b *bench) guarded(s *server) *server {
	client := harness.NewHTTPClient(b, nil)
	for attempt, want := range map[string]int{password: http.StatusOK, "wrong": http.StatusUnauthorized} {
		reply, err := signIn(client, s.addr, userName(0), attempt, homeSource)
		if err != nil || reply.Status != want {
			b.Fatalf("%s answered %s, %v where %d was due", s.addr, reply, err, want)
		}
	}
	return s
}

func signIn(client *http.Client, addr, user, password, source string) (harness.Reply, error) {
	req, err := http.NewRequest(http.MethodGet, "http://"+addr+checkPath, nil)
	if err != nil {
		return harness.Reply{}, err
	}
	req.SetBasicAuth(user, password)
	req.Header.Set("X-Real-IP", source)
	return harness.Do(client, req)
}
