package centry

import (
	"cmp"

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

// readQuery reads the paging and the filters that every list takes, and a parameter for each of
// the list's own fields. canSeek reports whether the list can start at the record with an id.
func readQuery[T any, P stored[T]](c *platform.Call, own []platform.Field[T], canSeek func(id string) bool) (platform.Query[T], error) {
	params, common := c.In.Params(), commonFields[T, P]()
	limit, offset, after := params.Int("limit", 0), params.Int("offset", 0), params.Get("after")
	query := platform.Query[T]{Ascending: true, Offset: offset, Limit: min(cmp.Or(limit, defaultLimit), maxLimit)}
	for _, field := range common[1:] {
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
		query.Where = append(query.Where, common[0].Is(platform.Greater, after))
	}
	if limit < 0 || offset < 0 {
		params.Fail(problem.New(problem.TooSmall, "", "limit and offset cannot be negative"))
	}
	if params.Err != nil {
		return query, problem.New(problem.Malformed, "", "%v", params.Err) // a 400, unlike a failed validation
	}
	return query, nil
}

// listTable answers with a page of a table's records.
func listTable[T any, P stored[T]](
	c *platform.Call, table platform.Table[T], view func(*platform.Shop, *T) any, own ...platform.Field[T],
) platform.Reply {
	query, err := readQuery[T, P](c, own, func(id string) bool { return table.Get(c.Shop, id) != nil })
	if err != nil {
		return platform.Reject(err)
	}
	return pageReply[T, P](c, table.List(c.Shop, query), view)
}

// listSlice answers with a page of records that are at hand.
func listSlice[T any, P stored[T]](c *platform.Call, records []T, view func(*platform.Shop, *T) any) platform.Reply {
	query, err := readQuery[T, P](c, nil, func(string) bool { return false })
	if err != nil {
		return platform.Reject(err)
	}
	return pageReply[T, P](c, query.Among(values.Map(records, func(record T) *T { return &record })), view)
}

func pageReply[T any, P stored[T]](c *platform.Call, page platform.Page[T], view func(*platform.Shop, *T) any) platform.Reply {
	reply := platform.OK(values.Map(page.Records, func(record *T) any { return view(c.Shop, record) }))
	if page.More {
		return reply.WithHint("there are more; ask again with after=%s", P(page.Records[len(page.Records)-1]).head().ID)
	}
	return reply
}

// plain is the view of a record that needs nothing added.
func plain[T any](_ *platform.Shop, record *T) any { return render(record) }
