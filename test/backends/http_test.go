package backends_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

const serviceKey = "Bearer the-key-of-the-web-service"

// A webService judges the accounts, as an operator's own would.
type webService struct {
	*httptest.Server
	asked atomic.Int32
	// hold, if set, is called before each answer.
	hold atomic.Pointer[func(*http.Request)]
}

func newWebService(t *testing.T) *webService {
	s := &webService{}
	s.listen(t, harness.FreeAddr(t), nil)
	return s
}

func (s *webService) listen(t *testing.T, addr string, secure *tls.Config) {
	listener, err := net.Listen("tcp", addr)
	must(t, err)
	s.Server = &httptest.Server{Listener: listener, TLS: secure, Config: &http.Server{Handler: s, ErrorLog: log.New(io.Discard, "", 0)}}
	if secure != nil {
		s.StartTLS()
	} else {
		s.Start()
	}
	t.Cleanup(s.Close)
}

func (s *webService) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.asked.Add(1)
	sent := struct{ Username, Password string }{r.URL.Query().Get("username"), r.URL.Query().Get("password")}
	if r.Method == http.MethodPost && json.NewDecoder(r.Body).Decode(&sent) != nil || r.Header.Get("Authorization") != serviceKey {
		w.WriteHeader(http.StatusInternalServerError)
		return
	}
	if hold := s.hold.Load(); hold != nil {
		(*hold)(r)
	}
	answer := object{"result": "ignore"}
	if i := slices.IndexFunc(accounts, func(a account) bool { return a.name == sent.Username }); i >= 0 {
		answer = object{"result": "deny"}
		if accounts[i].password == sent.Password {
			answer = object{"result": "allow", "is_superuser": accounts[i].superuser, "roles": []string{"web"}}
		}
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer) // the node may have given up
}

// stall makes the service keep its answers until release is called, or the test ends.
func (s *webService) stall(t *testing.T) (arrived <-chan struct{}, release func()) {
	first, gate := make(chan struct{}, 1), make(chan struct{})
	s.hold.Store(new(func(r *http.Request) {
		select {
		case first <- struct{}{}:
		default:
		}
		select {
		case <-gate:
		case <-r.Context().Done():
		case <-t.Context().Done():
		}
	}))
	return first, func() { close(gate) }
}

func (s *webService) step() object {
	return object{
		"mechanism": "password_based", "backend": "http", "method": "post", "url": s.URL + "/auth",
		"headers": object{"authorization": serviceKey}, "body": object{"username": "${username}", "password": "${password}"},
		"request_timeout": "60s",
	}
}

func TestHTTP(t *testing.T) {
	t.Parallel()
	n := harness.StartNode(t)
	for _, method := range []string{"post", "get"} {
		t.Run(method, func(t *testing.T) {
			s := newWebService(t)
			runSuite(t, n, subject{
				step:    s.step().with(object{"method": method}),
				stop:    func() { s.Close() },
				start:   func() { s.listen(t, s.Listener.Addr().String(), nil) },
				secrets: []string{serviceKey},
			})
		})
	}

	certs := harness.NewCerts(t)
	pair, err := tls.X509KeyPair([]byte(certs.Cert), []byte(certs.Key))
	must(t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(certs.CA))
	s := &webService{}
	s.listen(t, harness.FreeAddr(t), &tls.Config{Certificates: []tls.Certificate{pair}, ClientCAs: roots, ClientAuth: tls.RequireAndVerifyClientCert})
	suiteTLS(t, n, s.step(), certs, object{"certfile": certs.Cert, "keyfile": certs.Key})
}
