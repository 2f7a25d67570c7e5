package httpapi

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/authraft/authraft/authcheck"
	"github.com/authraft/authraft/httpapi/internal/native"
	"github.com/authraft/authraft/httpapi/internal/njet"
	"github.com/authraft/authraft/httpapi/internal/rest"
	"github.com/authraft/authraft/internal/manage"
	"github.com/authraft/authraft/internal/metrics"
)

// The limits on a client of the admin port.
const (
	adminHeaderBytes = 16 << 10
	adminHeaderTime  = 10 * time.Second
	adminStrideTime  = 15 * time.Second // see rest.Pace
	adminIdleTime    = 2 * time.Minute
)

// AdminConfig is what the admin port serves.
type AdminConfig struct {
	Service *manage.Service
	Checker *authcheck.Checker
	Metrics *metrics.Metrics
	// Trusted are the proxies whose X-Forwarded-For names the source of a login.
	Trusted []netip.Prefix
	Ready   func() bool
	Log     *slog.Logger
}

// An Admin serves the admin port: the native API, the dialects, the metrics
// and the profiles.
type Admin struct {
	cfg    AdminConfig
	server *http.Server
}

// NewAdmin returns a server that does not listen yet.
func NewAdmin(cfg AdminConfig) *Admin {
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	a := &Admin{cfg: cfg}
	a.server = &http.Server{
		Handler:           a.handler(rest.Login{Service: cfg.Service, Checker: cfg.Checker, Trusted: cfg.Trusted}.Identify),
		MaxHeaderBytes:    adminHeaderBytes,
		ReadHeaderTimeout: adminHeaderTime,
		IdleTimeout:       adminIdleTime,
		ErrorLog:          slog.NewLogLogger(cfg.Log.Handler(), slog.LevelWarn),
	}
	return a
}

// Operator returns the same routes for holders of the cluster secret. It asks
// for no login: serve it only behind the cluster's mutual TLS.
func (a *Admin) Operator() http.Handler { return a.handler(rest.BySecret) }

func (a *Admin) handler(identify rest.Identify) http.Handler {
	cfg := a.cfg
	own := &native.API{Service: cfg.Service, Identify: identify, Metrics: cfg.Metrics.Handler(), Ready: cfg.Ready, Log: cfg.Log}
	passwords := njet.API{Service: cfg.Service, Identify: identify, Log: cfg.Log}
	return rest.Pace(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if njet.Serves(r) {
			passwords.ServeHTTP(w, r)
		} else {
			own.ServeHTTP(w, r)
		}
	}), adminStrideTime)
}

// Serve answers on l, and returns nil once Shutdown is called.
func (a *Admin) Serve(l net.Listener) error {
	if err := a.server.Serve(l); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Shutdown stops listening and waits for the requests under way.
// When ctx ends, it breaks off those that are left.
func (a *Admin) Shutdown(ctx context.Context) error {
	err := a.server.Shutdown(ctx)
	if err != nil {
		_ = a.server.Close()
	}
	return err
}
