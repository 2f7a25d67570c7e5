package client

import (
	"context"
	"iter"
	"net/url"
	"time"
)

// An AuditRecord says who changed what, when and from where. A field that does
// not apply is empty.
type AuditRecord struct {
	// Index is that of the change in the cluster's log.
	Index uint64    `json:"index"`
	Time  time.Time `json:"time"`
	// Actor is a user of ActorRealm, or "key:" and the id of one of its keys.
	// Without a realm it is "cluster secret", or "cluster" for what nobody asked for.
	Actor      string `json:"actor"`
	ActorRealm string `json:"actor_realm"`
	Action     string `json:"action"`
	Realm      string `json:"realm"`
	Target     string `json:"target"`
	// Detail is for people, and its form may change.
	Detail string `json:"detail"`
	Source string `json:"source"` // the actor's address
	Via    string `json:"via"`    // the API that the actor used
	// Restored marks a record that came with a backup. Its Index is of another log.
	Restored bool `json:"restored,omitempty"`
}

// An AuditFilter picks the records that match all its fields. The zero value picks all.
type AuditFilter struct {
	// Realm is needed from an operator who may read only some realms.
	Realm string
	// Actor may have its realm in front, as in "@admin/carol". An unknown Action is refused.
	Actor, Action string
	Since         time.Time
}

// Audit yields the records of the audit trail, newest first.
func (c *Client) Audit(ctx context.Context, f AuditFilter) iter.Seq2[AuditRecord, error] {
	filter := url.Values{}
	setIf(filter, "realm", f.Realm)
	setIf(filter, "actor", f.Actor)
	setIf(filter, "action", f.Action)
	if !f.Since.IsZero() {
		filter.Set("since", f.Since.UTC().Format(time.RFC3339))
	}
	return pages[AuditRecord](ctx, c, filter, []string{"v1", "audit"})
}
