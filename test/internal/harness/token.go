package harness

import (
	"bytes"
	"net/http"
	"net/url"
)

// Login asks the check port for a token.
func (e Endpoint) Login(realm, user, password string) (Reply, error) {
	body, err := encode(map[string]string{"username": user, "password": password})
	if err != nil {
		return Reply{}, err
	}
	return e.onCheckPort(http.MethodPost, RealmPath(realm)+"/login", body, "Content-Type", "application/json")
}

// Logout ends a token, through the check port.
func (e Endpoint) Logout(realm, token string) (Reply, error) {
	return e.onCheckPort(http.MethodPost, RealmPath(realm)+"/logout", nil, "Authorization", "Bearer "+token)
}

// CheckBearer is [Endpoint.Check] for a token or an API key.
func (e Endpoint) CheckBearer(realm, bearer string, headers ...string) (Reply, error) {
	headers = append([]string{"Authorization", "Bearer " + bearer}, headers...)
	return e.onCheckPort(http.MethodGet, "/check/forward/"+url.PathEscape(realm), nil, headers...)
}

func (e Endpoint) onCheckPort(method, path string, body []byte, headers ...string) (Reply, error) {
	req, err := http.NewRequest(method, "http://"+e.CheckAddr+path, bytes.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	return e.do(req, headers)
}
