package harness

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
)

// A Server is a program that listens on one address, through all its restarts.
type Server struct {
	*Process // the latest; nil before the first Start

	Addr string
	Dir  string   // its working directory, which is removed with the test
	Line []string // the program and its arguments
	// Ready returns nil once the program serves. Nil asks only that it listens.
	Ready func() error

	t         TB
	name, log string
}

// NewServer reserves an address and a directory. Set Line, then call Start.
// What the program prints is shown if the test fails.
func NewServer(t TB, name string) *Server {
	t.Helper()
	s := &Server{t: t, name: name, Addr: FreeAddr(t), Dir: TempDir(t), log: filepath.Join(TempDir(t), "log")}
	showOnFailure(t, name+" on "+s.Addr, s.log)
	return s
}

// Port returns the port of Addr.
func (s *Server) Port() string {
	_, port, _ := net.SplitHostPort(s.Addr)
	return port
}

// Start starts the program, and waits until it serves.
func (s *Server) Start() {
	s.t.Helper()
	log, err := os.OpenFile(s.log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	must(s.t, err)
	defer log.Close()
	cmd := exec.Command(s.Line[0], s.Line[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.Dir, log, log
	s.Process = Spawn(s.t, cmd)
	Eventually(s.t, s.name+" serves", func() error {
		if !s.Running() {
			s.t.Fatalf("%s exited with %d", s.name, s.Wait())
		}
		if s.Ready != nil {
			return s.Ready()
		}
		conn, err := net.Dial("tcp", s.Addr)
		if err != nil {
			return err
		}
		return conn.Close()
	})
}

// Stop kills the program.
func (s *Server) Stop() {
	s.t.Helper()
	s.Kill()
}
