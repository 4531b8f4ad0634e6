package platform

import (
	"encoding/json"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/internal/api"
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
	// Settle, if set, recomputes what follows from the fields that the user set, such as totals,
	// leaving alone every path for which isSet is true.
	Settle func(s *Shop, record *T, isSet func(path string) bool)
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
	s.records.add(entry)
	return entry
}

// Put stores a new or changed record.
func (tb Table[T]) Put(s *Shop, record *T) {
	id := tb.ID(record)
	if tb.Get(s, id) == nil {
		tb.remember(s, 0, record)
		s.records.noteNew(tb.Kind, id)
	}
	s.records.markDirty(recordKey{tb.Kind, id}, record)
}

// Delete removes a record.
func (tb Table[T]) Delete(s *Shop, record *T) {
	if id := tb.ID(record); tb.Get(s, id) != nil {
		s.records.remove(s, recordKey{tb.Kind, id})
	}
}

// FreeID is [Shop.Next] for numeric ids. It passes over those that users have chosen for records.
func (tb Table[T]) FreeID(s *Shop, first int64) int64 {
	for {
		if id := s.Next(tb.Kind, first); tb.Get(s, strconv.FormatInt(id, 10)) == nil {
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

// Query selects a page of records.
type Query[T any] struct {
	Filter func(*T) bool // nil: all. It must not change the record.
	// Sort, if set, orders the records. Ties, and everything without it, are in the order of creation.
	Sort        func(a, b *T) int
	OldestFirst bool
	After       string // the id of the record before the page; not with Sort
	Offset      int
	Limit       int  // 0: no limit
	Count       bool // wants Page.Total, which with a Filter means reading every record
}

// Page is the result of a Query.
type Page[T any] struct {
	Records []*T // never nil
	Total   int  // of all matches, if the query asked
	More    bool
}

// All returns every record, oldest first.
func (tb Table[T]) All(s *Shop) []*T { return tb.List(s, Query[T]{OldestFirst: true}).Records }

// List returns a page. Without Filter and Sort, it reads only that page.
func (tb Table[T]) List(s *Shop, q Query[T]) Page[T] {
	s.records.flush(s, tb.Kind)
	if q.Limit <= 0 {
		q.Limit = math.MaxInt32
	}
	if q.Sort != nil {
		all := tb.List(s, Query[T]{Filter: q.Filter, OldestFirst: q.OldestFirst}).Records
		slices.SortStableFunc(all, q.Sort)
		return PageOf(all, q.Offset, q.Limit)
	}
	page, skip := Page[T]{Records: []*T{}}, max(q.Offset, 0)
	offset := 0
	if q.Filter == nil {
		offset, skip, q.Count = skip, 0, false
	}
	for seq, record := range tb.scan(s, q, offset) {
		if q.Filter != nil && !q.Filter(record) {
			continue
		}
		if page.Total++; page.Total <= skip {
			continue
		}
		if page.More = len(page.Records) == q.Limit; page.More && !q.Count {
			break
		} else if page.More {
			continue
		}
		if entry, ok := s.records.entries[recordKey{tb.Kind, tb.ID(record)}]; ok {
			record = entry.record.(*T)
		} else {
			tb.remember(s, seq, record)
		}
		page.Records = append(page.Records, record)
	}
	if q.Filter == nil {
		page.Total = s.count(tb.Kind)
	}
	return page
}

func (tb Table[T]) scan(s *Shop, q Query[T], offset int) iter.Seq2[int64, *T] {
	order, from := `seq < ? ORDER BY seq DESC`, int64(math.MaxInt64)
	if q.OldestFirst {
		order, from = `seq > ? ORDER BY seq`, 0
	}
	return func(yield func(int64, *T) bool) {
		if q.After != "" && !s.tx.First(`SELECT seq FROM records WHERE account = ? AND kind = ? AND id = ?`, s.Account.Key, tb.Kind, q.After).Scan(&from) {
			return
		}
		for row := range s.tx.Query(`SELECT seq, data FROM records WHERE account = ? AND kind = ? AND `+order+` LIMIT -1 OFFSET ?`, s.Account.Key, tb.Kind, from, offset) {
			record, seq := new(T), int64(0)
			if row.Scan(&seq, store.JSON(record)); s.tx.Err() != nil || !yield(seq, record) {
				return
			}
		}
	}
}

// PageOf cuts a page out of a list that is not a table, such as a product's variants.
func PageOf[T any](all []*T, offset, limit int) Page[T] {
	start := min(max(offset, 0), len(all))
	end := start + min(limit, len(all)-start)
	return Page[T]{Records: append([]*T{}, all[start:end]...), Total: len(all), More: end < len(all)}
}

// Browsable is a [Table] of any type.
type Browsable interface {
	// Browse returns a page, newest first, as the control API shows it.
	Browse(s *Shop, after string, limit int) api.Records
	// Record returns one record likewise.
	Record(s *Shop, id string) (api.Record, error)
	kind() string
}

func (tb Table[T]) kind() string { return tb.Kind }

// Browse implements [Browsable].
func (tb Table[T]) Browse(s *Shop, after string, limit int) api.Records {
	page := tb.List(s, Query[T]{After: after, Limit: limit})
	list := api.Records{Records: []api.Record{}, Total: page.Total}
	for _, record := range page.Records {
		list.Records = append(list.Records, tb.describe(s, record))
	}
	if page.More {
		list.Next = list.Records[limit-1].ID
	}
	return list
}

// Record implements [Browsable].
func (tb Table[T]) Record(s *Shop, id string) (api.Record, error) {
	record := tb.Get(s, id)
	if record == nil {
		return api.Record{}, api.NotFound("%s has no %s %.80s in account %s", s.Platform.Title, tb.Kind, id, s.Account.ID)
	}
	return tb.describe(s, record), nil
}

func (tb Table[T]) describe(s *Shop, record *T) api.Record {
	var shown any = record
	if tb.Show != nil {
		shown = tb.Show(s, record)
	}
	data, err := s.Platform.JSON(shown)
	s.tx.Fail(err)
	return api.Record{Kind: tb.Kind, ID: tb.ID(record), Data: json.RawMessage(data)}
}
