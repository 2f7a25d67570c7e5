package fsm

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

// How many records each trail keeps. The numbers are part of the stored format.
const (
	maxAuditRecords    = 50_000
	maxOwnAuditRecords = 10_000 // see AuditNote.Own
)

// An AuditNote says who asked for a command, and for what. It holds no secret.
// Seal cuts a field that is too long.
type AuditNote struct {
	Actor      string `cbor:"1,keyasint,omitempty"`
	ActorRealm string `cbor:"2,keyasint,omitempty"`
	Action     string `cbor:"3,keyasint,omitempty"`
	Realm      string `cbor:"4,keyasint,omitempty"`
	Target     string `cbor:"5,keyasint,omitempty"`
	Detail     string `cbor:"6,keyasint,omitempty"`
	Source     string `cbor:"7,keyasint,omitempty"` // the actor's address
	Via        string `cbor:"8,keyasint,omitempty"` // the API that the actor used
	// Own marks what any user may do to its own account. That has a trail to
	// itself, so that it cannot push out what operators did.
	Own bool `cbor:"9,keyasint,omitempty"`
}

// The bounds on the fields of a note. No valid name is cut.
const noteWordBytes, noteTextBytes = 48, 272

func (n AuditNote) bounded() *AuditNote {
	for _, field := range []*string{&n.Action, &n.Source, &n.Via} {
		*field = clip(*field, noteWordBytes)
	}
	for _, field := range []*string{&n.Actor, &n.ActorRealm, &n.Realm, &n.Target, &n.Detail} {
		*field = clip(*field, noteTextBytes)
	}
	return &n
}

// clip returns text as valid UTF-8, which CBOR needs, in at most limit bytes.
func clip(text string, limit int) string {
	const more = "…"
	if text = strings.ToValidUTF8(text, "\ufffd"); len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit-len(more)], "") + more
}

// An AuditRecord is the note of a command that took effect. One read from a
// View is shared, and must not be changed.
type AuditRecord struct {
	Index uint64    `cbor:"1,keyasint"`
	Time  int64     `cbor:"2,keyasint,omitempty"` // the command's
	Note  AuditNote `cbor:"3,keyasint"`
	// Restored numbers the records that came with a backup, from 1 for the newest.
	// Their Index is of another log. It is 0 for all others.
	Restored uint32 `cbor:"4,keyasint,omitempty"`
}

// Place orders the records of a view, oldest first. It is never 0.
func (r *AuditRecord) Place() int64 {
	if r.Restored > 0 {
		return -int64(r.Restored)
	}
	return int64(r.Index)
}

// trails are the operators' records and the users' own, each by Place. They are
// only appended to and cut at the front, so views can share them.
type trails [2][]*AuditRecord

var trailBounds = [2]int{maxAuditRecords, maxOwnAuditRecords}

func (r *AuditRecord) trail() int {
	if r.Note.Own {
		return 1
	}
	return 0
}

func (t *trails) add(records ...*AuditRecord) {
	for _, r := range records {
		i := r.trail()
		if t[i] = append(t[i], r); len(t[i]) > trailBounds[i] {
			t[i] = t[i][1:]
		}
	}
}

// newestFirst yields the records of both trails whose Place is at most from.
func (t trails) newestFirst(from int64) iter.Seq[*AuditRecord] {
	return func(yield func(*AuditRecord) bool) {
		var left [2]int
		for i, trail := range t {
			n, found := slices.BinarySearchFunc(trail, from, func(r *AuditRecord, place int64) int { return cmp.Compare(r.Place(), place) })
			if left[i] = n; found {
				left[i]++
			}
		}
		for left != [2]int{} {
			i := 0
			if left[0] == 0 || left[1] > 0 && t[1][left[1]-1].Place() > t[0][left[0]-1].Place() {
				i = 1
			}
			if left[i]--; !yield(t[i][left[i]]) {
				return
			}
		}
	}
}

// Audit yields the records whose Place is at most from, newest first.
func (v *View) Audit(from int64) iter.Seq[*AuditRecord] { return v.audit.newestFirst(from) }

// parts cuts the trails into pieces that fit a frame.
func (t trails) parts(yield func([]*AuditRecord) bool) {
	for _, trail := range t {
		for part := range slices.Chunk(trail, 512) {
			if !yield(part) {
				return
			}
		}
	}
}

// withRestored returns t with those records of a backup that it lacks. They go
// before all that this cluster has written, by time, so they push none of that out.
func (t trails) withRestored(backup trails) (merged trails) {
	var older, native []*AuditRecord
	seen := map[AuditRecord]bool{}
	for i, r := range slices.Concat(t[0], t[1], backup[0], backup[1]) {
		plain := AuditRecord{Index: r.Index, Time: r.Time, Note: r.Note}
		switch {
		case i < len(t[0])+len(t[1]) && r.Restored == 0:
			native = append(native, r)
		case !seen[plain]:
			older = append(older, new(plain))
		}
		seen[plain] = true
	}
	slices.SortStableFunc(older, func(a, b *AuditRecord) int { return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Index, b.Index)) })
	for i, r := range older {
		r.Restored = uint32(len(older) - i)
	}
	merged.add(older...)
	merged.add(native...)
	return merged
}

// tookEffect reports whether a command with this result leaves a record.
func tookEffect(op Op, result Result) bool {
	if end, ok := op.(EndSessions); ok && result.Ended == 0 && len(end.Marks) == 0 {
		return false
	}
	return result.Outcome == Done || result.Outcome == Created
}
