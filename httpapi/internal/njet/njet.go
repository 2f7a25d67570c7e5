// Package njet translates OpenNJet's password API onto the management
// operations. A prefix is a realm. The codes and messages are those of NJet's
// manual, and no request reaches a reserved realm.
package njet

import (
	"errors"
	"log/slog"
	"net/http"
	"slices"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/httpapi/internal/rest"
	"github.com/authraft/authraft/internal/manage"
)

var root = []string{"api", "v1", "auth_kv"}

// Serves reports whether a request is for this API.
func Serves(r *http.Request) bool {
	path := rest.Segments(r.URL)
	return len(path) >= len(root) && slices.Equal(path[:len(root)], root)
}

// An API answers the requests that Serves picks.
type API struct {
	Service  *manage.Service
	Identify rest.Identify
	Log      *slog.Logger
}

// A method is one of the three calls, with the messages that are its own.
type method struct {
	names           int // how many segments follow /password
	run             func(API, *http.Request, manage.Request, manage.Target) error
	missing, failed string
}

var methods = map[string]method{
	http.MethodPut:    {0, API.add, "", "add password error"},
	http.MethodPatch:  {2, API.modify, "user is not existed", "modify password error"},
	http.MethodDelete: {2, API.remove, "user is not exist", "delete error"},
}

var errEmpty = manage.Invalid.Errorf("prefix,user_name and password should not be empty")

func (a API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path := rest.Segments(r.URL)[len(root):]
	m, known := methods[r.Method]
	if len(path) > 1+m.names && path[len(path)-1] == "" {
		path = path[:len(path)-1] // NJet takes one trailing slash
	}
	switch {
	case len(path) == 0 || path[0] != "password" || known && len(path) > 1+m.names:
		reply(w, http.StatusNotFound, codeFailed, "url path not allowed")
	case !known:
		w.Header().Set("Allow", "PUT, PATCH, DELETE")
		reply(w, http.StatusMethodNotAllowed, codeFailed, "method not allowed")
	default:
		ctx, cancel := a.Service.WithBudget(r.Context())
		defer cancel()
		names := append(path[1:], "", "") // those that are missing are empty
		a.answer(w, m, a.call(w, r.WithContext(ctx), m, manage.Target{Realm: names[0], Name: names[1]}))
	}
}

func (a API) call(w http.ResponseWriter, r *http.Request, m method, t manage.Target) error {
	caller, err := a.Identify(w, r)
	if err == nil {
		err = caller.Authorize()
	}
	if err != nil {
		return err
	}
	return m.run(a, r, manage.Request{Caller: caller}, t)
}

func (a API) add(r *http.Request, req manage.Request, _ manage.Target) error {
	var body struct {
		Prefix   string `json:"prefix"`
		UserName string `json:"user_name"`
		Password string `json:"password"`
	}
	if err := rest.ReadJSON(r, &body); err != nil {
		return err
	}
	t := manage.Target{Realm: body.Prefix, Name: body.UserName, If: fsm.Condition{Absent: true}}
	if err := check(t, body.Password); err != nil {
		return err
	}
	_, _, err := a.Service.PutUser(r.Context(), req, t, manage.UserChange{Password: []byte(body.Password)})
	return err
}

func (a API) modify(r *http.Request, req manage.Request, t manage.Target) error {
	var body struct {
		Password string `json:"password"`
	}
	if err := rest.ReadJSON(r, &body); err != nil {
		return err
	}
	if err := check(t, body.Password); err != nil {
		return err
	}
	_, err := a.Service.PatchUser(r.Context(), req, t, manage.UserChange{Password: []byte(body.Password)})
	return err
}

func (a API) remove(r *http.Request, req manage.Request, t manage.Target) error {
	if err := check(t); err != nil {
		return err
	}
	return a.Service.DeleteUser(r.Context(), req, t)
}

func check(t manage.Target, password ...string) error {
	switch {
	case t.Realm == "" || t.Name == "" || slices.Contains(password, ""):
		return errEmpty
	case fsm.IsReserved(t.Realm):
		return manage.Invalid.Errorf(`a prefix cannot start with "@", which is reserved`)
	}
	return nil
}

// NJet's codes.
const (
	codeSuccess = 0
	codeInvalid = 3
	codeFailed  = 4
)

// answer is the one place where an outcome gets its status, code and message.
func (a API) answer(w http.ResponseWriter, m method, err error) {
	if err == nil {
		reply(w, http.StatusOK, codeSuccess, "success")
		return
	}
	// NJet's body has no room to say whether a failed write may have been applied.
	reason := manage.ReasonOf(err)
	w.Header().Set("Authraft-Error", string(reason))
	switch reason {
	case manage.Invalid:
		reply(w, http.StatusBadRequest, codeInvalid, err.Error())
	case manage.TooLarge:
		reply(w, http.StatusRequestEntityTooLarge, codeInvalid, err.Error())
	case manage.Timeout:
		reply(w, http.StatusRequestTimeout, codeInvalid, err.Error())
	case manage.Unauthenticated:
		reply(w, http.StatusUnauthorized, codeFailed, err.Error())
	case manage.Forbidden, manage.MustReset:
		reply(w, http.StatusForbidden, codeFailed, err.Error())
	case manage.Throttled:
		reply(w, http.StatusTooManyRequests, codeFailed, err.Error())
	case manage.NoSuchUser:
		reply(w, http.StatusNotFound, codeFailed, m.missing)
	case manage.UserExists:
		reply(w, http.StatusConflict, codeFailed, "user existed")
	default:
		if reason == manage.Internal {
			a.Log.Error("an NJet request failed", "error", err)
		}
		if errors.Is(err, manage.ErrHashing) {
			m.failed = "password encrypt error"
		}
		reply(w, http.StatusServiceUnavailable, codeFailed, m.failed)
	}
}

func reply(w http.ResponseWriter, status, code int, message string) {
	rest.Challenge(w, status)
	rest.WriteJSON(w, status, struct {
		Code int    `json:"code"`
		Msg  string `json:"msg"`
	}{code, message}, "")
}
