package interop_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// The script on the PATH would switch to the system's user and directories.
const rabbitServer = "/usr/lib/rabbitmq/bin/rabbitmq-server"

// A rabbit is Debian's RabbitMQ with the shipped configuration. It listens on
// loopback alone, and has an epmd of its own.
type rabbit struct{ mqttPort, log string }

func portOf(addr string) string { return addr[strings.LastIndexByte(addr, ':')+1:] }

func shipped(t *testing.T, path string, n *harness.Node) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(harness.Root(t), "deploy", path))
	must(t, err)
	return strings.ReplaceAll(string(data), "127.0.0.1:8700", n.CheckAddr)
}

func startRabbit(t *testing.T, n *harness.Node) *rabbit {
	dir, mqtt, epmd, dist := harness.TempDir(t), harness.FreeAddr(t), harness.FreeAddr(t), portOf(harness.FreeAddr(t))
	r := &rabbit{mqttPort: portOf(mqtt), log: filepath.Join(dir, "log")}
	for name, text := range map[string]string{
		"enabled_plugins": shipped(t, "rabbitmq/enabled_plugins", n),
		"rabbitmq.conf":   shipped(t, "rabbitmq/rabbitmq.conf", n) + "listeners.tcp = none\nmqtt.listeners.tcp.1 = " + mqtt + "\n",
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	mapper := harness.Spawn(t, exec.Command(harness.Need(t, "epmd"), "-address", "127.0.0.1", "-port", portOf(epmd)))
	r.awaitListener(t, mapper, epmd)

	// A node that has its name from the start spares RabbitMQ's probes of all interfaces.
	cmd := exec.Command(harness.Need(t, rabbitServer), "-noinput", "-sname", "rabbit@localhost",
		"-kernel", "inet_dist_listen_min", dist, "-kernel", "inet_dist_listen_max", dist,
		"-syslog", "protocol", "{rfc3164,udp,[{ip,{127,0,0,1}}]}") // its socket is opened even when unused
	cmd.Dir, cmd.Env = dir, []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "LANG=C.UTF-8",
		"ERL_EPMD_ADDRESS=127.0.0.1", "ERL_EPMD_PORT=" + portOf(epmd),
		"ERL_FLAGS=-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
		"RABBITMQ_ALLOW_INPUT=1", // the script then becomes the server, so that a kill reaches it
		"RABBITMQ_NODENAME=rabbit@localhost", "RABBITMQ_DIST_PORT=" + dist, "RABBITMQ_SCHEDULER_BIND_TYPE=u",
		"RABBITMQ_LOGS=-", "RABBITMQ_LOG_BASE=" + dir, "RABBITMQ_MNESIA_BASE=" + filepath.Join(dir, "data"),
		"RABBITMQ_CONFIG_FILE=" + filepath.Join(dir, "rabbitmq.conf"),
		"RABBITMQ_ENABLED_PLUGINS_FILE=" + filepath.Join(dir, "enabled_plugins"),
		"RABBITMQ_CONF_ENV_FILE=" + filepath.Join(dir, "none"), "RABBITMQ_CONFIG_FILES=" + filepath.Join(dir, "none"),
		"RABBITMQ_ADVANCED_CONFIG_FILE=" + filepath.Join(dir, "none.config"),
	}
	log, err := os.Create(r.log)
	must(t, err)
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	t.Cleanup(func() {
		if text := r.logged(); t.Failed() {
			t.Logf("end of RabbitMQ's log:\n%s", text[max(0, len(text)-6000):])
		}
	})
	r.awaitListener(t, harness.Spawn(t, cmd), mqtt)
	harness.Eventually(t, "RabbitMQ has started", func() error { return r.hasLogged("Server startup complete") })
	return r
}

func (*rabbit) awaitListener(t *testing.T, p *harness.Process, addr string) {
	t.Helper()
	harness.Eventually(t, addr+" listens", func() error {
		if !p.Running() {
			t.Fatalf("the server for %s exited with %d", addr, p.Wait())
		}
		conn, err := net.Dial("tcp", addr)
		if err != nil {
			return err
		}
		return conn.Close()
	})
}

func (r *rabbit) logged() string {
	data, _ := os.ReadFile(r.log)
	return string(data)
}

func (r *rabbit) hasLogged(text string) error {
	if !strings.Contains(r.logged(), text) {
		return fmt.Errorf("RabbitMQ has not logged %q", text)
	}
	return nil
}

// An mqttClient is one of Mosquitto's command-line clients.
type mqttClient struct {
	*rabbit
	id, user, password string
}

// run passes the password in the program's options file.
func (c mqttClient) run(t *testing.T, program string, args ...string) harness.Result {
	t.Helper()
	dir := harness.TempDir(t)
	must(t, os.WriteFile(filepath.Join(dir, program), []byte("-u "+c.user+"\n-P "+c.password+"\n"), 0o600))
	common := []string{"-h", "127.0.0.1", "-p", c.mqttPort, "-V", "mqttv311", "-i", c.id, "-q", "1"}
	cmd := exec.Command(harness.Need(t, program), append(common, args...)...)
	cmd.Env = []string{"XDG_CONFIG_HOME=" + dir, "HOME=" + dir}
	return harness.Exec(t, cmd)
}

// publish waits for the broker's acknowledgement, and the broker retains the message.
func (c mqttClient) publish(t *testing.T, topic, message string) harness.Result {
	t.Helper()
	return c.run(t, "mosquitto_pub", "-t", topic, "-m", message, "-r")
}
