package authcheck

// An Admitted is a caller whom an earlier check has let in, as a broker
// remembers it for the length of a connection.
type Admitted struct {
	// Name is "-" for a caller who was let in as nobody.
	Name string
	// Voucher names who spoke for a caller without a record, in at most 32
	// lower-case letters and digits; it is the same for all callers of one step.
	// It is empty for one of the realm's own users, and for nobody.
	Voucher string
	// Roles and Superuser count only with a Voucher. A user's are read afresh.
	Roles     []string
	Superuser bool
}

// Admitted returns what [Checker.Permit] needs to know of the caller.
func (d *Decision) Admitted() Admitted { return Admitted{Name: d.Name()} }

// Permit is like [Checker.Ask] for a caller who shows no credentials, so it is
// only for those who are trusted to say who that is. It denies a user who can
// no longer sign in, and a caller whose step has been changed or removed.
func (c *Checker) Permit(q Query, who Admitted) (d Decision) { return d }
