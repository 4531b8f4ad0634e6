package platform

import (
	"reflect"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Spec describes the records of one kind, which are stored as the JSON of T.
//
// That JSON is also what overrides address, so it should be the platform's own. What the
// platform does not show goes under a key that starts with $, where overrides cannot reach.
type Spec[T any] struct {
	Kind string // singular: "order"
	ID   func(*T) string
	// IDPath, if set, is the id's key in the JSON. Users can then choose the id of a new record.
	IDPath string

	// Keys, if set, returns the keys under which By finds a record, such as "sku:TEE-01".
	Keys func(*T) []string
	// Index lists the fields that a query can use without decoding records: up to four that are
	// Sorted, and six others. A table that has one must be among its platform's Tables.
	Index []records.Field
	// Show, if set, returns a record as the platform's API does, where that is not T itself.
	Show func(s *Shop, record *T) any
	// LookUp marks a list that every account has, and that records only refer to. A check uses the account's.
	LookUp bool
}

// Table is an [AnyTable] whose records have a type. Within a transaction there is one *T for each
// record: change it in place, then Put it.
//
// Go compiles every method of a generic type again for each type of record, so these only convert
// and pass on. New logic belongs to AnyTable, or to package records.
type Table[T any] struct {
	Kind string
	Any  *AnyTable
}

// NewTable builds a table.
func NewTable[T any](spec Spec[T]) Table[T] {
	table := &AnyTable{IDPath: spec.IDPath, lookUp: spec.LookUp, Schema: records.Schema{
		Kind: spec.Kind, Type: reflect.TypeFor[T](), Index: spec.Index,
		ID: func(record any) string { return spec.ID(record.(*T)) },
	}}
	if spec.Keys != nil {
		table.Keys = func(record any) []string { return spec.Keys(record.(*T)) }
	}
	if spec.Show != nil {
		table.show = func(s *Shop, record any) any { return spec.Show(s, record.(*T)) }
	}
	if _, settles := any((*T)(nil)).(Settler[T]); settles {
		table.settle = func(s *Shop, record, before any, given Given) error {
			return record.(Settler[T]).Settle(s, before.(*T), given)
		}
	}
	return Table[T]{Kind: spec.Kind, Any: table}
}

// ShownAs returns a table with another Show. It is for records that show each other, whose tables
// Go does not let refer to each other.
func ShownAs[T, Shown any](table Table[T], show func(*Shop, *T) Shown) Table[T] {
	table.Any = new(*table.Any)
	table.Any.show = func(s *Shop, record any) any { return show(s, record.(*T)) }
	return table
}

// ID returns a record's id.
func (tb Table[T]) ID(record *T) string { return tb.Any.ID(record) }

// Get returns a record, or nil.
func (tb Table[T]) Get(s *Shop, id string) *T { return one[T](tb.Any.Get(s, id)) }

// Put stores a new or changed record.
func (tb Table[T]) Put(s *Shop, record *T) { tb.Any.Put(s, record) }

// Delete removes a record.
func (tb Table[T]) Delete(s *Shop, record *T) { tb.Any.Delete(s, record) }

// By returns the records that have a key, oldest first.
func (tb Table[T]) By(s *Shop, key string) []*T {
	return many[T](s.records.By(&tb.Any.Schema, key, -1))
}

// First returns the oldest record that has a key, or nil.
func (tb Table[T]) First(s *Shop, key string) *T { return one[T](tb.Any.first(s, key)) }

// Random returns one of the newest few dozen records, or nil.
func (tb Table[T]) Random(s *Shop) *T { return one[T](tb.Any.random(s)) }

// All returns every record, oldest first.
func (tb Table[T]) All(s *Shop) []*T { return tb.List(s, records.Query{Ascending: true}).Records }

// List returns a page.
func (tb Table[T]) List(s *Shop, q records.Query) Page[T] { return pageOf[T](tb.Any.List(s, q)) }

// Count returns how many records there are.
func (tb Table[T]) Count(s *Shop) int { return s.records.Count(tb.Kind) }

// FreeID is [Shop.Next] for numeric ids. It passes over those that users have chosen for records.
func (tb Table[T]) FreeID(s *Shop, first int64) int64 { return tb.Any.freeID(s, first) }

// Pick returns the record that a trigger is about: the one that the user named, or else a recent
// one that fits, or else a new one.
//
// unfit, which may be nil, says why a record will not do ("it is cancelled"), or returns "".
// create must store a record that fits, and all that it depends on; it runs quietly.
func (tb Table[T]) Pick(t *Trigger, unfit func(*T) string, create func(*Shop) *T) (*T, error) {
	whyNot := func(record any) string {
		if unfit == nil {
			return ""
		}
		return unfit(record.(*T))
	}
	record, err := tb.Any.Pick(t, whyNot, func(s *Shop) any { return create(s) })
	return one[T](record), err
}

// Set applies the user's overrides to the trigger's record, and then lets it settle if it is a
// [Settler]. Call it before the record is stored and emitted. A record that is still new also gets
// the id that the user named.
func (tb Table[T]) Set(t *Trigger, record *T) error { return tb.Any.Set(t, record) }

// LoadRelative returns the record that a saved one embeds, such as an order's customer, or nil if it
// has no id. If the shop lacks it, it is first stored as a saved record of its own.
func LoadRelative[T any](s *Shop, table Table[T], embedded gjson.Result) *T {
	return one[T](table.Any.loadRelative(s, embedded))
}

// WithRecord hands a handler the record that the path's id names.
func WithRecord[T any](table Table[T], handle func(*Call, *T) Reply) Handler {
	return func(c *Call) Reply {
		record, err := table.Any.AtPath(c)
		if err != nil {
			return Reject(err)
		}
		return handle(c, record.(*T))
	}
}

// Page is a [records.Page] whose records have a type.
type Page[T any] struct {
	Records []*T // never nil
	Total   int
	More    bool
}

// Among is [records.Query.Among] for records that have a type.
func Among[T any](q records.Query, list []*T) Page[T] {
	return pageOf[T](q.Among(values.Map(list, func(record *T) any { return record })))
}

func pageOf[T any](page records.Page) Page[T] {
	return Page[T]{Records: many[T](page.Records), Total: page.Total, More: page.More}
}

func one[T any](record any) *T {
	typed, _ := record.(*T)
	return typed
}

func many[T any](list []any) []*T { return values.Map(list, one[T]) }
