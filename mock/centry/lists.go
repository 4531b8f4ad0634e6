package centry

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
)

// listing is the paging and the filters that every list takes.
type listing struct {
	limit, offset int
	after         string
	tests         []func(*document) bool
	known         []string // the names of the list's parameters
}

// comparisons are the suffixes of a time filter, and the results of Compare that each lets through.
var comparisons = []struct {
	suffix string
	passes []int
}{{"", []int{0}}, {"_gt", []int{1}}, {"_gte", []int{0, 1}}, {"_lt", []int{-1}}, {"_lte", []int{-1, 0}}}

// parseListing reads the common parameters. own names those that the caller reads itself.
func parseListing(c *platform.Call, own []string) (listing, *platform.Reply) {
	query := c.Params()
	l := listing{limit: query.Int("limit", 0), offset: query.Int("offset", 0), after: query.Get("after")}
	l.known = append([]string{"limit", "offset", "after"}, own...)
	l.filterBy(query, "created_at", func(d *document) time.Time { return d.CreatedAt.Time })
	l.filterBy(query, "updated_at", func(d *document) time.Time { return d.UpdatedAt.Time })

	bad := failure(http.StatusBadRequest)
	switch malformed := wellFormed("after", l.after); {
	case query.Err != nil:
		return l, new(bad.WithHint("%v", query.Err))
	case l.limit < 0 || l.offset < 0:
		return l, new(bad.WithHint("limit and offset cannot be negative"))
	case l.after != "" && malformed != nil:
		return l, new(bad.WithHint("%s", malformed))
	}
	l.limit = min(cmp.Or(l.limit, defaultLimit), maxLimit)
	return l, nil
}

func (l *listing) filterBy(query *platform.Params, field string, read func(*document) time.Time) {
	for _, comparison := range comparisons {
		l.known = append(l.known, field+comparison.suffix)
		if query.Any(field + comparison.suffix) {
			bound := query.Time(field+comparison.suffix, santiago())
			l.tests = append(l.tests, func(d *document) bool { return slices.Contains(comparison.passes, read(d).Compare(bound)) })
		}
	}
}

func (l *listing) admits(d *document) bool {
	return d.ID > l.after && !slices.ContainsFunc(l.tests, func(test func(*document) bool) bool { return !test(d) })
}

// ignored returns a hint about a parameter that the list does not take, or "".
func (l *listing) ignored(c *platform.Call) string {
	for _, name := range slices.Sorted(maps.Keys(c.Params().Values)) {
		if name != "access_token" && !slices.Contains(l.known, name) {
			return "ignored: " + suggest.Unknown("filter", name, l.known)
		}
	}
	return ""
}

// listTable answers with a page of the records that pass keep, which may be nil.
func listTable[T any, P stored[T]](c *platform.Call, table platform.Table[T], keep func(*T) bool, view func(*platform.Shop, *T) any, own ...string) platform.Reply {
	l, refusal := parseListing(c, own)
	if refusal != nil {
		return *refusal
	}
	query := platform.Query[T]{Ascending: true, Offset: l.offset, Limit: l.limit}
	if table.Get(c.Shop, l.after) != nil { // ids rise with creation, so the table can seek instead of scanning
		query.After, l.after = l.after, ""
	}
	if keep != nil || l.after != "" || l.tests != nil {
		query.Filter = func(record *T) bool { return l.admits(P(record).head()) && (keep == nil || keep(record)) }
	}
	return pageReply[T, P](table.List(c.Shop, query), func(record *T) any { return view(c.Shop, record) }, l.ignored(c))
}

// listSlice answers with a page of records that are at hand.
func listSlice[T any, P stored[T]](c *platform.Call, records []T, view func(*T) any, own ...string) platform.Reply {
	l, refusal := parseListing(c, own)
	if refusal != nil {
		return *refusal
	}
	var matches []*T
	for i := range records {
		if l.admits(P(&records[i]).head()) {
			matches = append(matches, &records[i])
		}
	}
	return pageReply[T, P](platform.PageOf(matches, l.offset, l.limit), view, l.ignored(c))
}

func pageReply[T any, P stored[T]](page platform.Page[T], view func(*T) any, hint string) platform.Reply {
	if hint == "" && page.More {
		hint = "there are more; ask again with after=" + P(page.Records[len(page.Records)-1]).head().ID
	}
	return platform.OK(values.Map(page.Records, view)).WithHint("%s", hint)
}

// plain is the view of a record that needs nothing added.
func plain[T any](record *T) any { return render(record) }
