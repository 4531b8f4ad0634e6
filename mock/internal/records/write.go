package records

import (
	"maps"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/values"
)

// entry is what a transaction knows of one record.
type entry struct {
	Key
	schema  *Schema
	record  any   // nil if there is none
	seq     int64 // 0 until stored
	dirty   bool
	removed bool // at some time in the transaction

	// As stored:
	keys   []string
	fields *fields
}

// remember makes a record the transaction's copy. Its seq is 0 if it is new.
func (s *Set) remember(schema *Schema, seq int64, record any) {
	e := &entry{Key: Key{schema.Kind, schema.ID(record)}, schema: schema, record: record, seq: seq}
	if seq != 0 {
		e.keys, e.fields = schema.keysOf(record), schema.fieldsOf(record)
		s.read = append(s.read, e.Key)
	}
	s.entries[e.Key] = e
}

func (schema *Schema) keysOf(record any) []string {
	if schema.Keys == nil {
		return nil
	}
	return slices.Compact(slices.Sorted(slices.Values(schema.Keys(record))))
}

// Flush writes every record that has been Put.
func (s *Set) Flush() {
	for _, kind := range slices.Sorted(maps.Keys(s.dirty)) {
		s.flush(kind)
	}
}

func (s *Set) flush(kind string) {
	for _, e := range s.dirty[kind] {
		e.dirty = false
		if e.record != nil {
			s.write(e)
		}
	}
	delete(s.dirty, kind)
}

func (s *Set) write(e *entry) {
	data, err := values.JSON(e.record, false)
	s.tx.Fail(err)
	if e.seq != 0 {
		s.tx.Exec(`UPDATE records SET data = ? WHERE seq = ?`, data, e.seq)
	} else {
		e.seq = s.tx.Insert(`INSERT INTO records VALUES (NULL, ?, ?, ?, ?)`, s.account, e.Kind, e.ID, data)
		s.counts[CountPrefix+e.Kind]++
		if s.writer != Account {
			s.tx.Exec(`INSERT INTO scratch_records VALUES (?, ?)`, e.seq, int64(s.writer))
		}
	}
	s.writeKeys(e, e.schema.keysOf(e.record))
	if row := e.schema.fieldsOf(e.record); row != nil && (e.fields == nil || *e.fields != *row) {
		s.writeFields(e.Kind, e.seq, row)
		e.fields = row
	}
}

func (s *Set) erase(e *entry) {
	if e.seq == 0 {
		return
	}
	s.tx.Exec(`DELETE FROM records WHERE seq = ?`, e.seq)
	s.tx.Exec(`DELETE FROM record_fields WHERE account = ? AND kind = ? AND seq = ?`, s.account, e.Kind, e.seq)
	s.tx.Exec(`DELETE FROM scratch_records WHERE seq = ?`, e.seq)
	s.writeKeys(e, nil)
	s.counts[CountPrefix+e.Kind]--
}

// writeKeys brings the record's stored keys in line with keys. Both lists are sorted.
func (s *Set) writeKeys(e *entry, keys []string) {
	for _, key := range keys {
		if _, stored := slices.BinarySearch(e.keys, key); !stored {
			s.tx.Exec(`REPLACE INTO record_keys VALUES (?, ?, ?, ?, ?)`, s.account, e.Kind, key, e.seq, e.ID)
		}
	}
	for _, key := range e.keys {
		if _, wanted := slices.BinarySearch(keys, key); !wanted {
			s.tx.Exec(`DELETE FROM record_keys WHERE account = ? AND kind = ? AND key = ? AND seq = ?`, s.account, e.Kind, key, e.seq)
		}
	}
	e.keys = keys
}
