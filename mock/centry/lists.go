package centry

import (
	"cmp"
	"encoding/json"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
)

// commonFields returns what every list filters by: the id, and then the two times.
func commonFields[T any, P stored[T]]() []platform.Field[T] {
	return []platform.Field[T]{
		{Name: "_id", Of: func(record *T) any { return idOf[T, P](record) }},
		{Name: "created_at", Of: func(record *T) any { return P(record).head().CreatedAt.Time }},
		{Name: "updated_at", Of: func(record *T) any { return P(record).head().UpdatedAt.Time }},
	}
}

// comparisons are the suffixes of a time filter.
var comparisons = []struct {
	suffix   string
	operator platform.Operator
}{{"", platform.Equal}, {"_gt", platform.Greater}, {"_gte", platform.AtLeast}, {"_lt", platform.Less}, {"_lte", platform.AtMost}}

// readQuery reads a list's paging and filters. fields are the common ones and then the list's own,
// which match exactly. canSeek reports whether the list can start at the record with an id.
func readQuery[T any](c *platform.Call, fields []platform.Field[T], canSeek func(id string) bool) (platform.Query[T], error) {
	params := c.In.Params()
	id, times, own := fields[0], fields[1:3], fields[3:]
	limit, offset, after := params.Int("limit", 0), params.Int("offset", 0), params.Get("after")
	query := platform.Query[T]{Ascending: true, Offset: offset, Limit: min(cmp.Or(limit, defaultLimit), maxLimit)}
	for _, field := range times {
		for _, comparison := range comparisons {
			if name := field.Name + comparison.suffix; params.Get(name) != "" {
				query.Where = append(query.Where, field.Is(comparison.operator, params.Time(name, santiago())))
			}
		}
	}
	for _, field := range own {
		if value := params.Get(field.Name); value != "" {
			query.Where = append(query.Where, field.Is(platform.Equal, value))
		}
	}
	switch {
	case after == "":
	case canSeek(after): // ids rise with creation
		query.After = after
	default:
		params.Fail(wellFormed("after", after))
		query.Where = append(query.Where, id.Is(platform.Greater, after))
	}
	if limit < 0 || offset < 0 {
		params.Fail(problem.New(problem.TooSmall, "", "limit and offset cannot be negative"))
	}
	if params.Err != nil {
		return query, problem.New(problem.Malformed, "", "%v", params.Err) // a 400, unlike a failed validation
	}
	return query, nil
}

// listTable answers with a page of a table's records, filtered by any field of its Index.
func listTable[T any](c *platform.Call, table platform.Table[T], view func(*platform.Shop, *T) any) platform.Reply {
	query, err := readQuery(c, table.Index, func(id string) bool { return table.Get(c.Shop, id) != nil })
	if err != nil {
		return platform.Reject(err)
	}
	return pageReply(c, table.List(c.Shop, query), table.ID, view)
}

// listSlice answers with a page of records that are at hand, filtered by the common fields and its own.
func listSlice[T any, P stored[T]](
	c *platform.Call, records []T, view func(*platform.Shop, *T) any, own ...platform.Field[T],
) platform.Reply {
	query, err := readQuery(c, append(commonFields[T, P](), own...), func(string) bool { return false })
	if err != nil {
		return platform.Reject(err)
	}
	return pageReply(c, query.Among(values.Map(records, func(record T) *T { return &record })), idOf[T, P], view)
}

func pageReply[T any](c *platform.Call, page platform.Page[T], id func(*T) string, view func(*platform.Shop, *T) any) platform.Reply {
	reply := platform.OK(values.Map(page.Records, func(record *T) any { return view(c.Shop, record) }))
	if page.More {
		return reply.WithHint("there are more; ask again with after=%s", id(page.Records[len(page.Records)-1]))
	}
	return reply
}

// filterBy returns filters that compare some keys of a record as text. They are for short lists only.
func filterBy[T any](keys ...string) []platform.Field[T] {
	return values.Map(keys, func(key string) platform.Field[T] {
		return platform.Field[T]{Name: key, Of: func(record *T) any {
			data, _ := json.Marshal(record) // records hold nothing that fails to encode
			return gjson.GetBytes(data, key).String()
		}}
	})
}

// plain is the view of a record that needs nothing added.
func plain[T any](_ *platform.Shop, record *T) any { return render(record) }
