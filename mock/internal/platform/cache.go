package platform

import (
	"maps"
	"slices"

	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/saved"
)

// recordCache holds the records that a transaction has touched. Each is decoded once, and
// encoded once however often it is Put, which is what makes bulk triggers quick.
type recordCache struct {
	entries map[recordKey]*cached
	dirty   map[string][]*cached // by kind, in the order first Put, which becomes the order of creation
	recent  map[string][]string  // by kind: the newest ids, newest first

	originals map[string]map[string]saved.Original // by id, and then by kind
}

type recordKey struct{ kind, id string }

type cached struct {
	recordKey
	record  any   // *T; nil if there is none
	seq     int64 // 0 until stored
	dirty   bool
	removed bool // at some time in the transaction

	keysOf func(record any) []string // nil if the table has no keys
	keys   []string                  // as stored

	fieldsOf func(record any) fields // nil if the table has no Index
	fields   *fields                 // as stored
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
	entry.record = record
	if c.dirty == nil {
		c.dirty = map[string][]*cached{}
	}
	if !entry.dirty {
		entry.dirty = true
		c.dirty[key.kind] = append(c.dirty[key.kind], entry)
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
		s.tx.Exec(`DELETE FROM record_fields WHERE account = ? AND kind = ? AND seq = ?`, s.Account.Key, key.kind, entry.seq)
		entry.storeKeys(s, nil)
		s.state.Counters[countOf(key.kind)]--
	}
	entry.record, entry.removed = nil, true
	delete(c.recent, key.kind)
}

// flush writes the changed records of a kind.
func (c *recordCache) flush(s *Shop, kind string) {
	for _, entry := range c.dirty[kind] {
		entry.dirty = false
		if entry.record != nil {
			entry.write(s)
		}
	}
	delete(c.dirty, kind)
}

func (c *recordCache) flushAll(s *Shop) {
	for _, kind := range slices.Sorted(maps.Keys(c.dirty)) {
		c.flush(s, kind)
	}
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
		entry.storeKeys(s, entry.keysOf(entry.record))
	}
	if entry.fieldsOf == nil {
		return
	}
	if row := entry.fieldsOf(entry.record); entry.fields == nil || *entry.fields != row {
		row.store(s, entry.kind, entry.seq)
		entry.fields = &row
	}
}

// storeKeys brings the record's stored keys in line with keys.
func (entry *cached) storeKeys(s *Shop, keys []string) {
	stale := map[string]bool{}
	for _, key := range entry.keys {
		stale[key] = true
	}
	for _, key := range keys {
		if !stale[key] {
			s.tx.Exec(`REPLACE INTO record_keys VALUES (?, ?, ?, ?, ?)`, s.Account.Key, entry.kind, key, entry.seq, entry.id)
		}
		delete(stale, key)
	}
	for key := range stale {
		s.tx.Exec(`DELETE FROM record_keys WHERE account = ? AND kind = ? AND key = ? AND seq = ?`, s.Account.Key, entry.kind, key, entry.seq)
	}
	entry.keys = keys
}

func countOf(kind string) string { return "count of " + kind }

func (s *Shop) count(kind string) int { return int(s.state.Counters[countOf(kind)]) }
