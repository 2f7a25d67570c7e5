package broker

import (
	"net/url"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/authraft/authraft/authcheck"
)

// A recorder allows everything, and keeps the last question.
type recorder struct {
	query authcheck.Query
	who   authcheck.Admitted
}

func (r *recorder) Ask(q authcheck.Query) authcheck.Decision {
	return r.Permit(q, authcheck.Admitted{})
}

func (r *recorder) Permit(q authcheck.Query, who authcheck.Admitted) authcheck.Decision {
	r.query, r.who = q, who
	return authcheck.Decision{Verdict: authcheck.Allow}
}

func TestEMQXPassesOnOnlyItsOwnFields(t *testing.T) {
	want := authcheck.Query{Realm: "team/ci", SourceOptional: true, Identity: authcheck.Identity{
		"username": "ann", "password": `a"&`, "remote_ip": "::1", "peerport": "7", "client_attrs.site": "x",
	}}
	for _, body := range []string{
		` {"username":"ann","password":"a\"&","peerhost":"::1","peerport":7,"clientid":null,"client_attrs":{"site":"x"},` +
			`"authorization":"Bearer x","remote_ip":"192.0.2.1","more":[1]}`,
		`username=ann&password=a%22%26&peerhost=::1&peerport=7&clientid=&client_attrs.site=x&accesstoken=x`,
	} {
		var r recorder
		if _, err := Ask(&r, Request{Method: "POST", Path: "/broker/emqx/team%2Fci", Body: []byte(body)}); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, r.query); diff != "" {
			t.Errorf("%s:\n%s", body, diff)
		}
	}
}

func TestRabbitMQResources(t *testing.T) {
	for _, tc := range [][3]string{
		{"vhost", "vhost=/", "r %2F::vhost/"},
		{"vhost", "vhost=%252F", "r %252F::vhost/"},
		{"resource", "vhost=a:b&resource=queue&name=x/y&permission=read", "r a%3Ab::queue/x/y"},
		{"resource", "vhost=v&resource=exchange&name=*:+é%ff&permission=write", "w v::exchange/%2A%3A%20é%FF"},
		{"resource", "vhost=v&resource=queue&name=q&permission=configure", "w v::configure-queue/q"},
		{"topic", "vhost=v&name=a/b&routing_key=x.*.%2B.%23&permission=read", "r v:a%2Fb:topic/x.+.%2B.#"},
	} {
		var r recorder
		if _, err := Ask(&r, Request{Method: "GET", Path: "/broker/rabbitmq/mq/" + tc[0], Query: "username=ann&tags=authraft:user&" + tc[1]}); err != nil {
			t.Fatal(err)
		}
		s := r.query.Resource
		if got := string(r.query.Action) + " " + s.Namespace + ":" + s.Group + ":" + s.Type + "/" + s.Name; got != tc[2] {
			t.Errorf("%s: got %s, want %s", tc[1], got, tc[2])
		}
	}
}

func TestTags(t *testing.T) {
	for want, who := range map[string]authcheck.Admitted{
		"authraft:user":                   {Name: "ann"},
		"authraft:anonymous":              {Name: "-"},
		"authraft:user authraft:clientid": {Name: "meter"},
		"authraft:step:a1 authraft:superuser authraft:name:%41nn": {Name: "Ann", Voucher: "a1", Superuser: true},
		"authraft:step:a1 authraft:role:administrator authraft:role:x%20management": {
			Name: "ann", Voucher: "a1", Roles: []string{"administrator", "x management"},
		},
	} {
		f := fields{"username": "ann", "clientid": "meter"}
		tags, err := writeTags(who, f)
		if f["tags"] = strings.Join(tags, " "); f["tags"] != want {
			t.Errorf("got %q, %v, want %q", tags, err, want)
		}
		if got, ok := readTags(f); !ok || !cmp.Equal(got, who) {
			t.Errorf("%s is read as %+v, %v", want, got, ok)
		}
	}
	for _, tags := range []string{"", "administrator", "authraft:superuser", "authraft:step:", "authraft:user authraft:step:a1",
		"authraft:user authraft:clientid", "authraft:step:a1 authraft:role:%"} {
		if who, ok := readTags(fields{"username": "ann", "tags": tags}); ok {
			t.Errorf("%q is read as %+v", tags, who)
		}
	}
}

func FuzzTagsSurviveRabbitMQ(f *testing.F) {
	f.Add("Ann", "Ops Team")
	f.Add("ann", strings.Repeat("R", 100))
	f.Add(strings.Repeat("A", 100), "%41")
	f.Fuzz(func(t *testing.T, name, role string) {
		login := fields{"username": "ann", "clientid": "meter"}
		tags, err := writeTags(authcheck.Admitted{Name: name, Voucher: "a1", Roles: []string{role}}, login)
		if err != nil || name == "" || name == nobody {
			return
		}
		login["tags"] = strings.ToLower(strings.Join(tags, " "))
		for tag := range strings.FieldsSeq(login["tags"]) {
			if len(tag) > maxTag || !strings.HasPrefix(tag, "authraft:") {
				t.Errorf("sent the tag %q", tag)
			}
		}
		who, ok := readTags(login)
		lost := len(who.Roles) == 0 && len(role) > 80
		if !ok || who.Name != name || who.Superuser || !lost && !cmp.Equal(who.Roles, []string{role}) {
			t.Errorf("read as %+v, %v", who, ok)
		}
	})
}

func FuzzAsk(f *testing.F) {
	f.Add("emqx/mq", `{"username":"ann","peerport":1}`)
	f.Add("rabbitmq/mq/topic", "username=ann&tags=authraft:user&vhost=/&name=e&routing_key=*&permission=read")
	f.Fuzz(func(t *testing.T, path, body string) {
		var r recorder
		_, _ = Ask(&r, Request{Method: "POST", Path: Prefix + path, Body: []byte(body)})
		s := r.query.Resource
		if s == nil {
			return
		}
		sent, _ := url.ParseQuery(body)
		if vhost, _ := url.PathUnescape(s.Namespace); vhost != sent.Get("vhost") ||
			strings.ContainsAny(s.Namespace+s.Group, "*:/") || strings.ContainsAny(s.Name, "*:") {
			t.Errorf("asked about %+v", s)
		}
	})
}
