// Package records stores an account's records as JSON documents, and finds them by id, by key or
// by query.
//
// A record is a pointer to a struct, held as an any. Nothing here but two small constructors is
// generic, since Go would compile it again for each type of record. Package platform has the
// typed shell.
package records

import (
	"reflect"

	"github.com/tillhook/tillhook/internal/store"
)

// Schema describes the records of one kind.
type Schema struct {
	Kind string       // singular: "order"
	Type reflect.Type // of the struct
	ID   func(record any) string
	// Keys, if set, returns the keys under which [Set.By] finds a record, such as "sku:TEE-01".
	Keys func(record any) []string
	// Index lists the fields that a [Query] can use without decoding records: up to four that are
	// Sorted, and six others.
	Index []Field
}

// New returns an empty record.
func (schema *Schema) New() any { return reflect.New(schema.Type).Interface() }

// Set is one account's records inside one transaction.
//
// It holds one copy of each record that has been touched. That copy is decoded once, and encoded
// once however often it is Put, which is what makes bulk triggers quick.
type Set struct {
	tx      *store.Tx
	account int64
	counts  map[string]int64
	writer  Owner
	hiding  bool

	entries map[Key]*entry
	dirty   map[string][]*entry // by kind, in the order first Put, which becomes the order of creation
	recent  map[string][]string // by kind: the newest ids, newest first
	read    []Key               // since the last call of NewlyRead
}

// Key names a record of an account.
type Key struct{ Kind, ID string }

// CountPrefix starts the name of the counter that says how many records of a kind there are.
const CountPrefix = "count of "

// Open returns an account's records. They keep their totals in counters, which the caller stores.
func Open(tx *store.Tx, account int64, counters map[string]int64) *Set {
	return &Set{
		tx: tx, account: account, counts: counters,
		entries: map[Key]*entry{}, dirty: map[string][]*entry{}, recent: map[string][]string{},
	}
}

// Get returns a record, or nil.
func (s *Set) Get(schema *Schema, id string) any {
	key := Key{schema.Kind, id}
	if known, ok := s.entries[key]; ok {
		return known.record
	}
	var seq int64
	record := schema.New()
	row := s.tx.First(`SELECT seq, data FROM records WHERE account = ? AND kind = ? AND id = ?`, s.account, schema.Kind, id)
	if !row.Scan(&seq, store.JSON(record)) {
		s.entries[key] = &entry{Key: key}
		return nil
	}
	s.remember(schema, seq, record)
	return record
}

// Put stores a new or changed record.
func (s *Set) Put(schema *Schema, record any) {
	key := Key{schema.Kind, schema.ID(record)}
	if s.Get(schema, key.ID) == nil {
		s.remember(schema, 0, record)
		s.noteNew(key)
	} else if !s.MayChange(key) {
		return
	}
	changed := s.entries[key]
	changed.record = record
	if !changed.dirty {
		changed.dirty = true
		s.dirty[key.Kind] = append(s.dirty[key.Kind], changed)
	}
}

// Delete removes a record, if there is one.
func (s *Set) Delete(schema *Schema, id string) {
	if s.Get(schema, id) == nil || !s.MayChange(Key{schema.Kind, id}) {
		return
	}
	gone := s.entries[Key{schema.Kind, id}]
	s.erase(gone)
	gone.record, gone.removed = nil, true
	delete(s.recent, schema.Kind)
}

// NewlyRead returns the stored records that have been read since it was last called.
func (s *Set) NewlyRead() (keys []Key) {
	keys, s.read = s.read, nil
	return keys
}

// Deleted lists the records that the transaction has deleted, and not stored again.
func (s *Set) Deleted() (keys []Key) {
	for key, known := range s.entries {
		if known.record == nil && known.removed {
			keys = append(keys, key)
		}
	}
	return keys
}

// Count returns how many records of a kind there are.
func (s *Set) Count(kind string) int {
	s.flush(kind)
	return int(s.counts[CountPrefix+kind]) - s.hidden(kind)
}

// By returns the records that have a key, oldest first. A negative limit is none.
func (s *Set) By(schema *Schema, key string, limit int) (found []any) {
	query, args := `SELECT id FROM record_keys k WHERE account = ? AND kind = ? AND key = ?`, []any{s.account, schema.Kind, key}
	if s.hiding {
		query += ` AND NOT EXISTS (SELECT 1 FROM scratch_records WHERE seq = k.seq AND scratch <> ?)`
		args = append(args, int64(s.writer))
	}
	s.flush(schema.Kind)
	for _, id := range store.Column[string](s.tx, query+` ORDER BY seq LIMIT +?`, append(args, limit)...) {
		if record := s.Get(schema, id); record != nil {
			found = append(found, record)
		}
	}
	return found
}

// recentDepth is how many records [Set.Recent] returns.
const recentDepth = 48

// Recent returns the ids of the newest few dozen records that are no check's, newest first. It costs
// the same however many there are.
func (s *Set) Recent(kind string) []string {
	const query = `SELECT id FROM records WHERE account = ? AND kind = ? AND seq NOT IN (SELECT seq FROM scratch_records)
		ORDER BY seq DESC LIMIT +?`
	if _, known := s.recent[kind]; !known {
		s.flush(kind)
		s.recent[kind] = store.Column[string](s.tx, query, s.account, kind, recentDepth)
	}
	return s.recent[kind]
}

func (s *Set) noteNew(key Key) {
	if ids, known := s.recent[key.Kind]; known && s.writer == Account {
		s.recent[key.Kind] = append([]string{key.ID}, ids[:min(len(ids), recentDepth-1)]...)
	}
}
