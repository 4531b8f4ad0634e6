package platform

import (
	"strconv"

	"github.com/tillhook/tillhook/internal/store"
)

// Table stores the records of one kind, as the JSON of T.
//
// That JSON is also what overrides address, so it should be the platform's own. What the
// platform does not show goes under a key that starts with $, where overrides cannot reach.
//
// Within a transaction there is one *T for each record: change it in place, then Put it.
type Table[T any] struct {
	Kind string // singular: "order"
	ID   func(*T) string
	// IDPath, if set, is the id's key in the JSON. Users can then choose the id of a new record.
	IDPath string

	// Keys, if set, returns the keys under which By finds a record, such as "sku:TEE-01".
	Keys func(*T) []string
	// Index lists the fields that a [Query] can use without decoding records: up to four that are
	// Sorted, and six others. A table that has one must be among its platform's Tables.
	Index []Field[T]
	// Show, if set, returns a record as the platform's API does, where that is not T itself.
	Show func(s *Shop, record *T) any
}

// Get returns a record, or nil.
func (tb Table[T]) Get(s *Shop, id string) *T {
	if entry, ok := s.records.entries[recordKey{tb.Kind, id}]; ok {
		record, _ := entry.record.(*T)
		return record
	}
	record, seq := new(T), int64(0)
	if !s.tx.First(`SELECT seq, data FROM records WHERE account = ? AND kind = ? AND id = ?`, s.Account.Key, tb.Kind, id).Scan(&seq, store.JSON(record)) {
		s.records.add(&cached{recordKey: recordKey{tb.Kind, id}})
		return nil
	}
	tb.remember(s, seq, record)
	return record
}

func (tb Table[T]) remember(s *Shop, seq int64, record *T) *cached {
	entry := &cached{recordKey: recordKey{tb.Kind, tb.ID(record)}, record: record, seq: seq}
	if tb.Keys != nil {
		entry.keysOf = func(record any) []string { return unique(tb.Keys(record.(*T))) }
		if seq != 0 {
			entry.keys = entry.keysOf(record)
		}
	}
	if tb.Index != nil {
		entry.fieldsOf = func(record any) fields { return tb.fields(record.(*T)) }
		if seq != 0 {
			entry.fields = new(entry.fieldsOf(record))
		}
	}
	s.records.add(entry)
	return entry
}

// Put stores a new or changed record.
func (tb Table[T]) Put(s *Shop, record *T) {
	id := tb.ID(record)
	tb.noteChange(s, id)
	if tb.Get(s, id) == nil {
		tb.remember(s, 0, record)
		s.records.noteNew(tb.Kind, id)
	}
	s.records.markDirty(recordKey{tb.Kind, id}, record)
}

// Delete removes a record.
func (tb Table[T]) Delete(s *Shop, record *T) {
	if id := tb.ID(record); tb.Get(s, id) != nil {
		tb.noteChange(s, id)
		s.records.remove(s, recordKey{tb.Kind, id})
	}
}

// FreeID is [Shop.Next] for numeric ids. It passes over those that users have chosen for records.
func (tb Table[T]) FreeID(s *Shop, first int64) int64 {
	for {
		id := s.Next(tb.Kind, first)
		if s.scratch != nil {
			id = s.scratch.nextID(tb.Kind, first)
		}
		if tb.Get(s, strconv.FormatInt(id, 10)) == nil {
			return id
		}
	}
}

// Count returns how many records there are.
func (tb Table[T]) Count(s *Shop) int {
	s.records.flush(s, tb.Kind)
	return s.count(tb.Kind)
}

// By returns the records that have a key, oldest first.
func (tb Table[T]) By(s *Shop, key string) []*T { return tb.by(s, key, -1) }

// First returns the oldest record that has a key, or nil.
func (tb Table[T]) First(s *Shop, key string) *T {
	if found := tb.by(s, key, 1); len(found) > 0 {
		return found[0]
	}
	return nil
}

func (tb Table[T]) by(s *Shop, key string, limit int) (found []*T) {
	s.records.flush(s, tb.Kind)
	for _, id := range store.Column[string](s.tx, `SELECT id FROM record_keys WHERE account = ? AND kind = ? AND key = ? ORDER BY seq LIMIT ?`, s.Account.Key, tb.Kind, key, limit) {
		if record := tb.Get(s, id); record != nil {
			found = append(found, record)
		}
	}
	return found
}

// Any returns one of the newest few dozen records at random, or nil. It costs the same however
// many there are.
func (tb Table[T]) Any(s *Shop) *T {
	ids := s.records.recentIDs(s, tb.Kind)
	if len(ids) == 0 {
		return nil
	}
	return tb.Get(s, ids[s.Fake.IntN(len(ids))])
}
