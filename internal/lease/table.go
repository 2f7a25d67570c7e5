package lease

import (
	"slices"
	"sync"
	"time"
)

// A Table is what one leader, in one term, knows about who may be answering.
// It is safe for concurrent use.
type Table struct {
	length time.Duration
	index  func() uint64

	// mu orders grants against waits: a write either finds the holder recorded,
	// or is already counted in the holder's floor.
	mu      sync.Mutex
	members map[string]*member
	wanted  uint64 // the highest index that a write has waited for
}

type member struct {
	barred   bool
	holdings []*holding
}

// A holding is the leases of one process.
type holding struct {
	// boot is zero for the lease that an earlier leader may have granted, until
	// the node tells this leader which of its processes is running.
	boot    Boot
	end     Time   // the process answers nothing after this
	applied uint64 // nor from state before this
	floor   uint64 // the last one that it was given
}

// NewTable returns the table of a leader that was elected before now and has
// since applied an entry of its own term. Each member is taken to hold a whole
// lease from an earlier leader. Index reads the leader's latest applied index.
func NewTable(length time.Duration, now Time, members []string, index func() uint64) *Table {
	t := &Table{length: length, index: index, members: map[string]*member{}}
	for _, node := range members {
		t.members[node] = &member{holdings: []*holding{{end: now.Add(Outlast(length))}}}
	}
	return t
}

// Admit lets a node hold leases. Its membership must be committed, so that
// every later leader knows of it.
func (t *Table) Admit(node string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.members[node] == nil {
		t.members[node] = new(member)
	}
	t.members[node].barred = false
}

// Bar stops a node's leases and returns when the last has ended. Its removal
// may be proposed only then, since later leaders will not wait for it.
func (t *Table) Bar(node string) (end Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if m := t.members[node]; m != nil {
		m.barred = true
		for _, h := range m.holdings {
			end = max(end, h.end)
		}
	}
	return end
}

// Forget drops a node whose removal is committed.
func (t *Table) Forget(node string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.members, node)
}

// Grant answers a request that arrived before now, or reports that it is not
// from a member. The leader may send a grant that has a length only after
// proving that it still led at some time after the request arrived.
func (t *Table) Grant(r Report, now Time) (Grant, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	m := t.members[r.Node]
	if m == nil || m.barred {
		return Grant{}, false
	}
	g := Grant{Floor: t.index()}
	h := m.holdingOf(r.Boot, g.Floor, now)
	m.note(r)
	// A node that does not keep up would hold back every write.
	if h.applied >= h.floor {
		h.end, g.Length = max(h.end, now.Add(Outlast(t.length))), t.length
	}
	h.floor = g.Floor
	return g, true
}

func (m *member) holdingOf(boot Boot, floor uint64, now Time) *holding {
	m.holdings = slices.DeleteFunc(m.holdings, func(h *holding) bool { return h.boot != boot && h.end <= now })
	for _, h := range m.holdings {
		if h.boot == boot {
			return h
		}
	}
	h := &holding{boot: boot, floor: floor}
	m.holdings = append(m.holdings, h)
	return h
}

func (m *member) note(r Report) {
	for _, h := range m.holdings {
		if h.boot == r.Boot {
			h.applied = max(h.applied, r.Applied)
		}
	}
}

// Answered takes a node's reply to a call that this leader made. Only such a
// reply shows which process holds an earlier leader's lease: a request may
// have been delayed, and come from a process that has since been replaced.
func (t *Table) Answered(r Report) {
	t.mu.Lock()
	defer t.mu.Unlock()
	m := t.members[r.Node]
	if m == nil {
		return
	}
	for _, h := range m.holdings {
		if h.boot == 0 {
			h.boot = r.Boot
		}
	}
	m.note(r)
}
