package platform

import (
	"math"
	"slices"
)

// Query selects a page of records. Records come newest first, unless it says otherwise.
type Query[T any] struct {
	Where []Condition[T]
	// Filter is for what no Condition can say. It must not change the record. With one, records
	// are decoded until the page is full, so leave it nil unless the caller asked for it.
	Filter func(*T) bool

	// OrderBy or Sort, if set, orders the records. Ties are in the order of creation.
	OrderBy *Field[T]
	Sort    func(a, b *T) int
	// Ascending puts the oldest record first, and the least value of OrderBy.
	Ascending bool

	After  string // the id of the record before the page; only in the order of creation
	Offset int
	Limit  int  // 0: no limit
	Count  bool // wants Page.Total
}

// Page is the result of a Query.
type Page[T any] struct {
	Records []*T // never nil
	Total   int  // of all matches, if the query asked or has no conditions
	More    bool
}

func (q Query[T]) limit() int {
	if q.Limit <= 0 {
		return math.MaxInt32
	}
	return q.Limit
}

func (q Query[T]) admits(record *T) bool {
	fails := func(c Condition[T]) bool { return !c.holds(record) }
	return !slices.ContainsFunc(q.Where, fails) && (q.Filter == nil || q.Filter(record))
}

// order returns how to sort, or nil for the order of creation.
func (q Query[T]) order() func(a, b *T) int {
	if q.OrderBy == nil {
		return q.Sort
	}
	return func(a, b *T) int {
		if !q.Ascending {
			a, b = b, a
		}
		return compare(q.OrderBy.of(a), q.OrderBy.of(b))
	}
}

// Among runs the query, without its After, on a list that is no table, such as a product's
// variants. The list is oldest first, and is not changed.
func (q Query[T]) Among(records []*T) Page[T] {
	matches := slices.DeleteFunc(slices.Clone(records), func(record *T) bool { return !q.admits(record) })
	if !q.Ascending {
		slices.Reverse(matches)
	}
	if order := q.order(); order != nil {
		slices.SortStableFunc(matches, order)
	}
	page, more := cut(matches, q.Offset, q.limit())
	return Page[T]{Records: append([]*T{}, page...), Total: len(matches), More: more}
}

func cut[E any](all []E, offset, limit int) (page []E, more bool) {
	start := min(max(offset, 0), len(all))
	end := start + min(limit, len(all)-start)
	return all[start:end], end < len(all)
}
