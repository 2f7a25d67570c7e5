package cmd

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/authraft/authraft/client"
)

func newRealm() *cobra.Command {
	return group("realm", "List, configure and delete realms", newRealmList(), newRealmShow(), newRealmSet(), newRealmDelete())
}

func newRealmList() *cobra.Command {
	r := new(remote)
	var filter client.Filter
	c := r.command("list", "List the realms", func(ctx context.Context, _ []string) error {
		realms, err := collect(r.Realms(ctx, filter))
		if err != nil {
			return err
		}
		rows := [][]string{{"NAME", "USERS", "HASHING", "BY HOST", "SERVE STALE FOR"}}
		for _, realm := range realms {
			rows = append(rows, []string{realm.Name, fmt.Sprint(realm.Users), describeHashing(realm.Hashing), yesNo(realm.ByHost), realm.ServeStaleFor.String()})
		}
		return r.table(realms, rows)
	})
	addFilterFlags(c, &filter)
	return c
}

func newRealmShow() *cobra.Command {
	r := new(remote)
	return r.command("show REALM", "Show a realm's settings", func(ctx context.Context, args []string) error {
		realm, err := r.Realm(ctx, args[0])
		if err != nil {
			return err
		}
		return r.table(realm, realmRows(realm))
	})
}

func newRealmSet() *cobra.Command {
	r := &remote{writes: true}
	var settings realmFlags
	c := r.command("set REALM", "Change a realm's settings, creating it if need be", func(ctx context.Context, args []string) error {
		current, err := r.Realm(ctx, args[0])
		if client.CodeOf(err) == client.CodeNoSuchRealm {
			current, err = new(client.Realm), nil
		}
		if err != nil {
			return err
		}
		change := settings.change(current)
		if change == (client.RealmChange{}) {
			return usagef("nothing to set: give a setting as a flag")
		}
		realm, err := r.PatchRealm(ctx, args[0], change, nil)
		if err != nil {
			return err
		}
		if settings.serveStaleFor > 0 {
			warnf("a node that is cut off may accept a revoked password of this realm for %v", settings.serveStaleFor)
		}
		return r.table(realm, realmRows(realm))
	})
	c.Example = `  authraft realm set shop.example.com --by-host
  authraft realm set shop --algorithm bcrypt --cost 12 --min-length 12 --require digit,symbol`
	settings.addFlags(c.Flags())
	return c
}

func newRealmDelete() *cobra.Command {
	r := &remote{writes: true}
	var confirm confirmation
	c := r.command("delete REALM", "Delete a realm with all its users", func(ctx context.Context, args []string) error {
		realm, err := r.Realm(ctx, args[0])
		if err != nil {
			return err
		}
		if realm.Users > 0 {
			if err := confirm.ask(ctx, fmt.Sprintf("Delete realm %s and its %s?", realm.Name, count(realm.Users, "user"))); err != nil {
				return err
			}
		}
		if err := r.DeleteRealm(ctx, args[0], nil); err != nil {
			return err
		}
		return r.sayf(map[string]string{"deleted": args[0]}, "Deleted realm %s.", args[0])
	})
	confirm.addFlags(c)
	return c
}

func realmRows(realm *client.Realm) [][]string {
	return [][]string{
		{"Name", realm.Name},
		{"Users", fmt.Sprint(realm.Users)},
		{"By host", yesNo(realm.ByHost)},
		{"Serve stale for", realm.ServeStaleFor.String()},
		{"Hashing", describeHashing(realm.Hashing)},
		{"Upgrade hashes", yesNo(realm.UpgradeHashes)},
		{"Password policy", describePolicy(realm.PasswordPolicy)},
	}
}

func describeHashing(h client.Hashing) string {
	var d description
	d.add(true, cmp.Or(h.Algorithm, argon2id))
	d.add(h.Cost != 0, fmt.Sprint("cost ", h.Cost))
	d.add(h.MemoryKiB != 0, fmt.Sprint(h.MemoryKiB, " KiB"))
	d.add(h.Passes != 0, fmt.Sprint("passes ", h.Passes))
	return strings.Join(d, ", ")
}

func describePolicy(p client.PasswordPolicy) string {
	var d description
	d.add(p.MinLength != 0, "at least "+count(p.MinLength, "character"))
	d.add(p.MaxLength != 0, "at most "+count(p.MaxLength, "character"))
	d.add(p.Lower, "a lower-case letter")
	d.add(p.Upper, "an upper-case letter")
	d.add(p.Digit, "a digit")
	d.add(p.Symbol, "a symbol")
	return strings.Join(d, ", ")
}

// A description is the parts of a phrase that apply.
type description []string

func (d *description) add(applies bool, part string) {
	if applies {
		*d = append(*d, part)
	}
}
