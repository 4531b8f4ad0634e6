package records

import (
	"math"
	"slices"
)

// Query selects a page of records. Records come newest first, unless it says otherwise.
type Query struct {
	Where []Condition
	// OrderBy, if set, orders the records. If it is in the Index, it is never nil. Ties are in the order of creation.
	OrderBy *Field
	// Ascending puts the oldest record first, and the least value of OrderBy.
	Ascending bool

	After  string // the id of the record before the page; OrderBy must then be nil or in the Index
	Offset int
	Limit  int  // 0: no limit
	Count  bool // wants Page.Total
}

// Page is the result of a Query.
type Page struct {
	Records []any
	Total   int // of all matches, if the query asked or has no conditions
	More    bool
}

func (q Query) limit() int {
	if q.Limit <= 0 {
		return math.MaxInt32
	}
	return q.Limit
}

func (q Query) admits(record any) bool {
	return !slices.ContainsFunc(q.Where, func(c Condition) bool { return !c.holds(record) })
}

// compare orders two values of OrderBy.
func (q Query) compare(a, b any) int {
	if q.Ascending {
		return compare(a, b)
	}
	return compare(b, a)
}

// Among runs the query, without its After, on a list that is no table, such as a product's
// variants. The list is oldest first, and is not changed.
func (q Query) Among(records []any) Page {
	matches := slices.DeleteFunc(slices.Clone(records), func(record any) bool { return !q.admits(record) })
	if !q.Ascending {
		slices.Reverse(matches)
	}
	if by := q.OrderBy; by != nil {
		slices.SortStableFunc(matches, func(a, b any) int { return q.compare(by.stored(a), by.stored(b)) })
	}
	start, end := q.bounds(len(matches))
	return Page{Records: matches[start:end], Total: len(matches), More: end < len(matches)}
}

// bounds returns where the page lies among so many matches.
func (q Query) bounds(matches int) (start, end int) {
	start = min(max(q.Offset, 0), matches)
	return start, start + min(q.limit(), matches-start)
}
