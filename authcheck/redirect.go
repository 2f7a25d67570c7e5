package authcheck

import (
	"bytes"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/authraft/authraft/internal/backend"
)

// divert sends a request for the application's path of logout, or of the
// callback, on to the route that does the work. A check itself sets no cookie.
func (k *check) divert(policy *backend.Policy) outcome {
	if k.original == nil || policy.BearerOnly || policy.Serves == nil {
		return passed
	}
	_, _, target := k.original.Line()
	path, query, _ := strings.Cut(target, "?")
	route := "logout"
	switch path {
	case "":
		return passed
	case policy.LogoutPath:
	case policy.CallbackPath:
		if !hasState(query) { // the path may be a page of the application too
			return passed
		}
		route = "callback?" + query
	default:
		return passed
	}
	switch site, err := k.site(policy); {
	case errors.Is(err, ErrForeignHost): // nobody signs in there, so the path is the application's
		return passed
	case err != nil:
		return k.refuse(Invalid, err)
	default:
		return k.redirect(site, route, errDiverted)
	}
}

// hasState reports whether a query has the state that every answer of a provider has.
func hasState(query string) bool {
	for pair := range strings.SplitSeq(query, "&") {
		if name, value, _ := strings.Cut(pair, "="); name == "state" && value != "" {
			return true
		}
	}
	return false
}

// pageLoad reports whether the headers are those of a browser that is loading a
// page. A script could not follow a redirect to the provider.
func (k *check) pageLoad() bool {
	if k.original == nil || len(k.original.Header("X-Requested-With")) > 0 {
		return false
	}
	if method, _, _ := k.original.Line(); method != "" && method != http.MethodGet && method != http.MethodHead {
		return false
	}
	if mode := k.original.Header("Sec-Fetch-Mode"); len(mode) > 0 {
		return len(mode) == 1 && string(mode[0]) == "navigate"
	}
	return slices.ContainsFunc(k.original.Header("Accept"), func(types []byte) bool {
		return bytes.Contains(bytes.ToLower(types), []byte("text/html"))
	})
}

func (k *check) sendToLogin(policy *backend.Policy) outcome {
	method, _, target := k.original.Line()
	site, err := k.site(policy)
	switch {
	case method == "":
		err = errSignOnMethod
	case !strings.HasPrefix(target, "/"):
		err = errSignOnTarget
	case strings.HasPrefix(target, k.routes()): // the browser would come back for ever
		err = errNoRoutes
	}
	if err != nil {
		return k.refuse(Invalid, err)
	}
	return k.redirect(site, "login?rd="+url.QueryEscape(site+target), errMustSignIn)
}

// site returns the original scheme and host, if a browser may be sent there.
func (k *check) site(policy *backend.Policy) (string, error) {
	_, host, _ := k.original.Line()
	switch scheme := strings.ToLower(k.original.Proto()); {
	case host == "":
		return "", errSignOnHost
	case scheme != "http" && scheme != "https":
		return "", ErrNoScheme
	case policy.Serves == nil || !policy.Serves(scheme, host):
		return "", foreignHost(scheme, host)
	default:
		return scheme + "://" + host, nil
	}
}

// routes returns the path under which the gateway passes requests to a node.
func (k *check) routes() string { return "/oidc/" + url.PathEscape(k.homeName) + "/" }

func (k *check) redirect(site, route string, reason error) outcome {
	if k.details == nil {
		k.details = new(Details)
	}
	k.details.Location = site + k.routes() + route
	return k.refuse(Redirect, reason)
}
