package platform

import (
	"slices"

	"github.com/tillhook/tillhook/internal/store"
)

// recordCache holds the records that a transaction has touched. Each is decoded once, and
// encoded once however often it is Put, which is what makes bulk triggers quick.
type recordCache struct {
	entries map[recordKey]*cached
	dirty   []*cached           // in the order first Put, which becomes the order of creation
	recent  map[string][]string // by kind: the newest ids, newest first
}

type recordKey struct{ kind, id string }

type cached struct {
	recordKey
	record any   // *T; nil if there is none
	seq    int64 // 0 until stored
	dirty  bool

	keysOf func(record any) []string // nil if the table has no keys
	keys   []string                  // as stored
}

// recentDepth is how many of the newest records Any and Pick choose from, so that their cost is bounded.
const recentDepth = 48

func (c *recordCache) add(entry *cached) {
	if c.entries == nil {
		c.entries = map[recordKey]*cached{}
	}
	c.entries[entry.recordKey] = entry
}

func (c *recordCache) markDirty(key recordKey, record any) {
	entry := c.entries[key]
	if entry.record = record; !entry.dirty {
		entry.dirty, c.dirty = true, append(c.dirty, entry)
	}
}

func (c *recordCache) noteNew(kind, id string) {
	if ids, known := c.recent[kind]; known {
		c.recent[kind] = append([]string{id}, ids[:min(len(ids), recentDepth-1)]...)
	}
}

func (c *recordCache) recentIDs(s *Shop, kind string) []string {
	if _, known := c.recent[kind]; !known {
		if c.recent == nil {
			c.recent = map[string][]string{}
		}
		c.flush(s, kind)
		c.recent[kind] = store.Column[string](s.tx, `SELECT id FROM records WHERE account = ? AND kind = ? ORDER BY seq DESC LIMIT ?`, s.Account.Key, kind, recentDepth)
	}
	return c.recent[kind]
}

func (c *recordCache) remove(s *Shop, key recordKey) {
	entry := c.entries[key]
	if entry.seq != 0 {
		s.tx.Exec(`DELETE FROM records WHERE seq = ?`, entry.seq)
		entry.index(s, nil)
		s.state.Counters[countOf(key.kind)]--
	}
	entry.record = nil
	delete(c.recent, key.kind)
}

// flush writes the changed records of a kind or, for "", of all kinds.
func (c *recordCache) flush(s *Shop, kind string) {
	c.dirty = slices.DeleteFunc(c.dirty, func(entry *cached) bool {
		if kind != "" && entry.kind != kind {
			return false
		}
		if entry.dirty = false; entry.record != nil {
			entry.write(s)
		}
		return true
	})
}

func (entry *cached) write(s *Shop) {
	data, err := marshal(entry.record, false)
	s.tx.Fail(err)
	if entry.seq != 0 {
		s.tx.Exec(`UPDATE records SET data = ? WHERE seq = ?`, data, entry.seq)
	} else {
		entry.seq = s.tx.Insert(`INSERT INTO records VALUES (NULL, ?, ?, ?, ?)`, s.Account.Key, entry.kind, entry.id, data)
		s.state.Counters[countOf(entry.kind)]++
	}
	if entry.keysOf != nil {
		entry.index(s, entry.keysOf(entry.record))
	}
}

// index brings the record's stored keys in line with keys.
func (entry *cached) index(s *Shop, keys []string) {
	for _, key := range entry.keys {
		if !slices.Contains(keys, key) {
			s.tx.Exec(`DELETE FROM record_keys WHERE account = ? AND kind = ? AND key = ? AND seq = ?`, s.Account.Key, entry.kind, key, entry.seq)
		}
	}
	for _, key := range keys {
		if !slices.Contains(entry.keys, key) {
			s.tx.Exec(`REPLACE INTO record_keys VALUES (?, ?, ?, ?, ?)`, s.Account.Key, entry.kind, key, entry.seq, entry.id)
		}
	}
	entry.keys = keys
}

func countOf(kind string) string { return "count of " + kind }

func (s *Shop) count(kind string) int { return int(s.state.Counters[countOf(kind)]) }
