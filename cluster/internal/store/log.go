package store

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/authraft/authraft/internal/notify"
	"github.com/authraft/authraft/internal/seal"
)

// The cache saves each follower's stream from reading new entries back from
// disk. Raft's own counts entries alone, and would pin an import's batches.
const (
	cachedEntries  = 1024
	maxCachedBytes = 8 << 10
)

// A Log is Raft's log store. It hands out no entry that has been damaged on
// disk, so that a leader cannot spread the damage.
type Log struct {
	db    raft.LogStore
	key   *seal.Key
	fail  func(error)
	cache [cachedEntries]atomic.Pointer[raft.Log]
	grown notify.Signal
}

// Grown returns a channel that is closed when entries are next stored.
func (l *Log) Grown() <-chan struct{} { return l.grown.Next() }

// Term returns the term of the entry at index, or zero if there is none.
func (l *Log) Term(index uint64) uint64 {
	var entry raft.Log
	if l.GetLog(index, &entry) != nil {
		return 0
	}
	return entry.Term
}

// IsMonotonic makes Raft clear the log when it installs a snapshot. Otherwise
// a conflicting tail can have it install the same one for ever.
func (*Log) IsMonotonic() bool { return true }

// FirstIndex implements raft.LogStore.
func (l *Log) FirstIndex() (uint64, error) { return l.db.FirstIndex() }

// LastIndex implements raft.LogStore.
func (l *Log) LastIndex() (uint64, error) { return l.db.LastIndex() }

// GetLog implements raft.LogStore.
func (l *Log) GetLog(index uint64, entry *raft.Log) error {
	if cached := l.cache[index%cachedEntries].Load(); cached != nil && cached.Index == index {
		*entry = *cached
		return nil
	}
	err := readEntry(l.db, l.key, index, entry)
	if errors.Is(err, seal.ErrAltered) || errors.Is(err, seal.ErrCutOff) || errors.Is(err, seal.ErrNewerFormat) {
		l.fail(refusal(fmt.Sprint("log entry ", index), err))
	}
	return err
}

func readEntry(db raft.LogStore, key *seal.Key, index uint64, entry *raft.Log) error {
	err := db.GetLog(index, entry)
	switch {
	case errors.Is(err, raft.ErrLogNotFound):
		return err
	case err != nil:
		return fmt.Errorf("%w (%w)", seal.ErrAltered, err)
	case entry.Index != index:
		return seal.ErrAltered
	case entry.Type == raft.LogCommand:
		_, err = key.Open(entry.Data)
	case entry.Type != raft.LogConfiguration && len(entry.Data) > 0:
		return seal.ErrAltered // a command whose type is damaged would be skipped
	}
	return err
}

// StoreLog implements raft.LogStore.
func (l *Log) StoreLog(entry *raft.Log) error { return l.StoreLogs([]*raft.Log{entry}) }

// StoreLogs implements raft.LogStore.
func (l *Log) StoreLogs(entries []*raft.Log) error {
	if err := l.db.StoreLogs(entries); err != nil {
		return l.failed(err)
	}
	for _, entry := range entries {
		if len(entry.Data) <= maxCachedBytes {
			l.cache[entry.Index%cachedEntries].Store(new(*entry))
		}
	}
	l.grown.Fire()
	return nil
}

// DeleteRange implements raft.LogStore.
func (l *Log) DeleteRange(first, last uint64) error {
	for i := range l.cache {
		if cached := l.cache[i].Load(); cached != nil && first <= cached.Index && cached.Index <= last {
			l.cache[i].CompareAndSwap(cached, nil)
		}
	}
	return l.failed(l.db.DeleteRange(first, last))
}

// failed stops the node. Left running, it would win elections and then fail
// every write, again and again.
func (l *Log) failed(err error) error {
	if err != nil {
		l.fail(fmt.Errorf("cannot write the log: %w; free space in the data directory or mend its disk, then start the node again", err))
	}
	return err
}
