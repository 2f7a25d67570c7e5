package native

import (
	"cmp"
	"net/http"
	"time"

	"github.com/authraft/authraft/client"
	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/httpapi/internal/rest"
)

func (c *call) getRealm() error {
	r, err := c.Service.Realm(c.ctx(), c.caller, c.r.PathValue("realm"))
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, wireRealm(r))
}

func (c *call) listRealms() error {
	q, err := c.listQuery()
	if err != nil {
		return err
	}
	realms, next, err := c.Service.Realms(c.ctx(), c.caller, q)
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, wirePage(realms, next, wireRealm))
}

func (c *call) setRealm() error {
	var body client.RealmChange
	if err := rest.ReadJSON(c.r, &body); err != nil {
		return err
	}
	op := fsm.SetRealm{
		Name: c.r.PathValue("realm"), Replace: c.r.Method == http.MethodPut,
		ByHost: body.ByHost, ServeStaleFor: (*time.Duration)(body.ServeStaleFor),
		Hashing: (*fsm.Hashing)(body.Hashing), Policy: (*fsm.PasswordPolicy)(body.PasswordPolicy),
	}
	if body.UpgradeHashes != nil {
		op.KeepWeakHashes = new(!*body.UpgradeHashes)
	}
	written, err := c.Service.SetRealm(c.ctx(), c.request(), op)
	if err != nil {
		return err
	}
	return c.reply(createdOrOK(written.Created), wireSettings(op.Name, written.Users, written.Settings))
}

func (c *call) deleteRealm() error {
	return c.done(c.Service.DeleteRealm(c.ctx(), c.request(), c.r.PathValue("realm")))
}

func wireRealm(r *fsm.Realm) client.Realm { return wireSettings(r.Name(), r.Len(), r.Settings()) }

func wireSettings(name string, users int, s fsm.Settings) client.Realm {
	s.Hashing.Algorithm = cmp.Or(s.Hashing.Algorithm, "argon2id")
	return client.Realm{
		Name: name, Users: users, ByHost: s.ByHost, ServeStaleFor: client.Duration(s.ServeStaleFor),
		Hashing: client.Hashing(s.Hashing), PasswordPolicy: client.PasswordPolicy(s.Policy), UpgradeHashes: !s.KeepWeakHashes,
	}
}
