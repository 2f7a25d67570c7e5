package userfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/authraft/authraft/internal/names"
	"github.com/authraft/authraft/internal/passhash"
)

const keptProblems = 20

type problems struct {
	kept []Problem
	more int
}

func (ps *problems) addf(line int, format string, args ...any) {
	if len(ps.kept) == keptProblems {
		ps.more++
		return
	}
	ps.kept = append(ps.kept, Problem{line, fmt.Sprintf(format, args...)})
}

type userKey struct{ realm, name string }

// A parser collects what the reader of one format finds.
type parser struct {
	format Format
	emqx   passhash.EMQX
	export bool // the file is one that WriteJSON wrote

	entries          []Entry
	index            map[userKey]int // into entries
	errors, warnings problems
	said             map[string]bool
}

func (p *parser) failf(line int, format string, args ...any) { p.errors.addf(line, format, args...) }
func (p *parser) warnf(line int, format string, args ...any) { p.warnings.addf(line, format, args...) }
func (p *parser) failed() bool                               { return len(p.errors.kept) > 0 }

// once adds a problem that would otherwise be repeated for every line.
func (p *parser) once(to *problems, line int, message string) {
	if !p.said[message] && len(to.kept) < keptProblems {
		p.said[message] = true
		to.addf(line, "%s", message)
	}
}

func (p *parser) parse(data []byte) {
	p.index, p.said = map[userKey]int{}, map[string]bool{}
	switch {
	case len(data) > MaxBytes:
		p.failf(0, "the file is larger than %d MiB; split it", MaxBytes>>20)
		return
	case p.format != "" && readers[p.format] == nil:
		p.failf(0, "the format must be one of %v", Formats())
		return
	}
	if err := p.emqx.Validate(); err != nil {
		p.failf(0, "%v", err)
		return
	}
	text := p.decode(data)
	if !p.failed() && p.format == "" {
		p.format = p.detect(text)
	}
	if p.failed() {
		return
	}
	readers[p.format](p, text)
	p.entries = slices.DeleteFunc(p.entries, func(e Entry) bool { return e.User.Hash == "" && e.Password == nil })
	if len(p.entries) == 0 && !p.failed() && !p.export {
		p.failf(0, "the file holds no user who can sign in")
	}
}

// add takes an entry, or the error met in reading it. An entry with neither hash
// nor password is not imported, but holds its name against duplicates. Of
// two entries for one user, the last counts.
func (p *parser) add(e Entry, err error) {
	if nameErr := names.User(e.User.Name); nameErr != nil {
		err = nameErr
	}
	if err != nil {
		p.failf(e.Line, "%v", err)
		return
	}
	key := userKey{e.Realm, e.User.Name}
	i, seen := p.index[key]
	switch {
	case seen:
		p.warnf(e.Line, "the same user as on line %d; the last one counts", p.entries[i].Line)
		p.entries[i] = e
	case len(p.entries) == MaxUsers:
		p.once(&p.errors, e.Line, tooManyUsers)
	default:
		if len(p.entries) == cap(p.entries) { // append's own steps would copy a large file five times over
			p.entries = slices.Grow(p.entries, min(len(p.entries), MaxUsers-len(p.entries)))
		}
		p.index[key] = len(p.entries)
		p.entries = append(p.entries, e)
	}
}

var tooManyUsers = fmt.Sprintf("the file holds more than %d users; split it", MaxUsers)

func (e *Entry) setPassword(password string) error {
	switch {
	case password == "":
		return errNoPassword
	case len(password) > passhash.MaxPassword:
		return fmt.Errorf("the password is longer than %d bytes", passhash.MaxPassword)
	}
	e.Password = []byte(password)
	return nil
}

// setHash takes a hash that names its own algorithm.
func (e *Entry) setHash(hash string) (err error) {
	if password, ok := passhash.Plaintext(hash); ok {
		return e.setPassword(string(password))
	}
	e.User.Hash, err = passhash.Accept(strings.TrimSpace(hash))
	return err
}
