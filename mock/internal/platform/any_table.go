package platform

import (
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// AnyTable holds the records of one kind, whatever their type. Each is a pointer to that type.
// Every server in the process shares a table, so it never changes once it has been built.
type AnyTable struct {
	records.Schema
	IDPath string
	lookUp bool

	// Either may be nil.
	show   func(s *Shop, record any) any
	settle func(s *Shop, record, before any, given Given) error
}

// Get returns a record, or nil.
func (tb *AnyTable) Get(s *Shop, id string) any {
	if slices.Contains(s.Platform.Checks.Holders, tb.Kind) {
		tb.About(s, id)
	}
	return s.records.Get(&tb.Schema, id)
}

// Has reports whether there is a record with an id.
func (tb *AnyTable) Has(s *Shop, id string) bool { return tb.Get(s, id) != nil }

// AtPath returns the record that the id in a call's path names, or the platform's API.NotFound.
func (tb *AnyTable) AtPath(c *Call) (any, error) {
	id := c.Vars["id"]
	if !tb.About(c.Shop, id) {
		return nil, c.Platform.API.NotFound(c, tb, id)
	}
	return tb.Get(c.Shop, id), nil
}

// Put stores a new or changed record.
func (tb *AnyTable) Put(s *Shop, record any) { s.records.Put(&tb.Schema, record) }

// Delete removes a record.
func (tb *AnyTable) Delete(s *Shop, record any) { s.records.Delete(&tb.Schema, tb.ID(record)) }

// List returns a page.
func (tb *AnyTable) List(s *Shop, q records.Query) records.Page { return s.records.List(&tb.Schema, q) }

func (tb *AnyTable) first(s *Shop, key string) any {
	if found := s.records.By(&tb.Schema, key, 1); len(found) > 0 {
		return tb.Get(s, tb.ID(found[0]))
	}
	return nil
}

func (tb *AnyTable) random(s *Shop) any {
	if s.scratch != nil && !tb.lookUp {
		return nil // it shares no customer or product, not even among its own records
	}
	ids := s.records.Recent(tb.Kind)
	if len(ids) == 0 {
		return nil
	}
	return tb.Get(s, ids[s.Fake.IntN(len(ids))])
}

func (tb *AnyTable) freeID(s *Shop, first int64) int64 {
	for {
		id := s.Next(tb.Kind, first)
		if s.scratch != nil {
			id = s.scratch.nextID(tb.Kind == s.staging.LargeID, first)
		}
		if !tb.Has(s, strconv.FormatInt(id, 10)) {
			return id
		}
	}
}

// Show returns a record as the platform's API does.
func (tb *AnyTable) Show(s *Shop, record any) any {
	if tb.show == nil {
		return record
	}
	return tb.show(s, record)
}

// ShowAll is Show for each of some records. The result is never nil.
func (tb *AnyTable) ShowAll(s *Shop, list []any) []any {
	return values.Map(list, func(record any) any { return tb.Show(s, record) })
}

// Browse returns a page, newest first, as the control API shows it.
func (tb *AnyTable) Browse(s *Shop, after string, limit int) api.Records {
	page := tb.List(s, records.Query{After: after, Limit: limit})
	list := api.Records{Records: []api.Record{}, Total: page.Total}
	for _, record := range page.Records {
		list.Records = append(list.Records, tb.describe(s, record))
		if len(list.Records)%records.PageAtOnce == 0 {
			s.tx.Yield()
		}
	}
	if page.More {
		list.Next = list.Records[len(list.Records)-1].ID
	}
	return list
}

// Record returns one record as the control API shows it.
func (tb *AnyTable) Record(s *Shop, id string) (api.Record, error) {
	record := tb.Get(s, id)
	if record == nil {
		return api.Record{}, api.NotFound("%s has no %s %.80s in account %s", s.Platform.Title, tb.Kind, id, s.Account.ID)
	}
	return tb.describe(s, record), nil
}

func (tb *AnyTable) describe(s *Shop, record any) api.Record {
	return api.Record{Kind: tb.Kind, ID: tb.ID(record), Data: s.JSON(tb.Show(s, record))}
}

// model returns what a record shows without its original.
func (tb *AnyTable) model(s *Shop, id string) string {
	data, err := s.Platform.JSON(tb.Show(s, tb.Get(s, id)))
	s.tx.Fail(err)
	return string(data)
}
