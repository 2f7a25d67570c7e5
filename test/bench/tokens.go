package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/authraft/authraft/test/internal/harness"
)

const (
	ruledRealm = "ruled"
	ruleCount  = 20
	// Every rule names the host and the start of this path, so none is cheap to pass over.
	ruledURL = "http://" + harness.NginxHost + "/api/v1/service20/orders/42?page=2"
)

func tokens(b *bench) {
	n := b.pinnedNode()
	b.fill(n, realm, htpasswd(b.tokens, cheapHash))
	b.fill(n, ruledRealm, htpasswd(b.tokens, cheapHash))
	n.MustAdmin(http.MethodPatch, harness.RealmPath(ruledRealm), map[string]any{"rules": rules(), "token_lifetime": "24h"})

	var allocations, ofOthers []float64
	many := count(b.tokens) + " users"
	issued := b.logIn(n)
	b.requireLastRuleDecides(n, issued[0])
	basic := b.repeatChecks("Basic, no rules, "+many, n, b.primed(n, realm, basicOf), &ofOthers)
	ruled := b.repeatChecks("Basic, 20 rules, "+many, n, b.primed(n, ruledRealm, basicOf), &ofOthers)
	bearer := b.repeatChecks("token, 20 rules, "+many, n, b.primed(n, ruledRealm, func(i int) string { return "Bearer " + issued[i] }), &allocations)

	b.note("One node has one core. Each user has a token of its own, of %d bytes. Only the last rule matches.", len(issued[0]))
	b.interleave(basic, bearer, ruled)
	b.compareOnOneCore("token with 20 rules / Basic", bearer, basic, atLeast(0.8))
	b.judge("allocations for each token check, background work included", median(allocations), "", under(0.1))
	b.figure("Basic with 20 rules / Basic", ruled.over(basic), "x")
	b.profileRound(n, "tokens", bearer.run)
}

// rules let a user through by the last one alone.
func rules() (all []map[string]any) {
	for i := 1; i <= ruleCount; i++ {
		rule := map[string]any{"host": harness.NginxHost, "path": fmt.Sprintf("/api/v1/service%02d", i), "methods": []string{"GET", "POST"}}
		if i < ruleCount {
			rule["roles"] = []string{"nobody"}
		}
		all = append(all, rule)
	}
	return all
}

func basicOf(i int) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(userName(i)+":"+password))
}

func (b *bench) logIn(n *harness.Node) (issued []string) {
	for i := range b.tokens {
		reply, err := n.Login(ruledRealm, userName(i), password)
		b.must(reply.OK(err))
		var body struct{ Token string }
		b.must(json.Unmarshal(reply.Body, &body))
		issued = append(issued, body.Token)
	}
	return issued
}

// ask sends one request as wrk will, and requires a status.
func (b *bench) ask(n *harness.Node, realm, url, authorization string, status int) {
	req, err := http.NewRequest(http.MethodGet, "http://"+n.CheckAddr+"/check/nginx/"+realm, nil)
	b.must(err)
	req.Header = http.Header{"X-Original-Method": {"GET"}, "X-Original-Url": {url}, "X-Real-Ip": {homeSource}, "Authorization": {authorization}}
	reply, err := harness.Do(n.HTTP, req)
	b.must(err)
	if reply.Status != status {
		b.Fatalf("%s in the realm %s got %s, not %d", url, realm, reply, status)
	}
}

// requireLastRuleDecides shows that the rate is earned with the rules and the signature in force.
func (b *bench) requireLastRuleDecides(n *harness.Node, token string) {
	b.ask(n, ruledRealm, strings.Replace(ruledURL, "service20", "service19", 1), "Bearer "+token, http.StatusForbidden)
	b.ask(n, ruledRealm, strings.Replace(ruledURL, "service20", "service21", 1), "Bearer "+token, http.StatusForbidden)
	b.ask(n, ruledRealm, ruledURL, "Bearer "+token[:len(token)-6]+"AAAAAA", http.StatusUnauthorized)
}

// primed shows the node each user's credential once, and returns the server that repeats them.
func (b *bench) primed(n *harness.Node, realm string, authorization func(user int) string) *server {
	var list strings.Builder
	for i := range b.tokens {
		b.ask(n, realm, ruledURL, authorization(i), http.StatusOK)
		fmt.Fprintln(&list, authorization(i))
	}
	s := serverOf(n, b.tokens)
	s.head, s.credentials = requestHead(realm, ruledURL), b.writeFile(harness.TempDir(b), "credentials", list.String())
	return s
}
