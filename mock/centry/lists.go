package centry

import (
	"cmp"
	"encoding/json"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
)

// documentID is the order of every table's list. Ids rise with creation.
var documentID = records.Field{Name: "_id", Of: func(record any) any { return headOf(record).ID }}.Sorted()

// commonFields returns what every list filters by: the id, and then the two times.
func commonFields() []records.Field {
	return []records.Field{
		documentID,
		{Name: "created_at", Of: func(record any) any { return headOf(record).CreatedAt.Time }},
		{Name: "updated_at", Of: func(record any) any { return headOf(record).UpdatedAt.Time }},
	}
}

// comparisons are the suffixes of a time filter.
var comparisons = []struct {
	suffix   string
	operator records.Operator
}{{"", records.Equal}, {"_gt", records.Greater}, {"_gte", records.AtLeast}, {"_lt", records.Less}, {"_lte", records.AtMost}}

// readQuery reads a list's paging and filters. fields are the common ones and then the list's own,
// which match exactly.
func readQuery(c *platform.Call, fields []records.Field) (records.Query, error) {
	params := c.In.Params()
	id, times, own := fields[0], fields[1:3], fields[3:]
	limit, offset, after := params.Int("limit", 0), params.Int("offset", 0), params.Get("after")
	query := records.Query{Ascending: true, Offset: offset, Limit: min(cmp.Or(limit, defaultLimit), maxLimit)}
	for _, field := range times {
		for _, comparison := range comparisons {
			if name := field.Name + comparison.suffix; params.Get(name) != "" {
				query.Where = append(query.Where, field.Is(comparison.operator, params.Time(name, santiago())))
			}
		}
	}
	for _, field := range own {
		if value := params.Get(field.Name); value != "" {
			query.Where = append(query.Where, field.Is(records.Equal, value))
		}
	}
	if after != "" {
		params.Fail(wellFormed("after", after))
		query.Where = append(query.Where, id.Is(records.Greater, after))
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
func listTable(c *platform.Call, table *platform.AnyTable) platform.Reply {
	query, err := readQuery(c, table.Index)
	if err != nil {
		return platform.Reject(err)
	}
	query.OrderBy = &documentID
	return pageReply(c, table.List(c.Shop, query), table.Show)
}

// listSlice answers with a page of records that are at hand, filtered by the common fields and its own.
func listSlice[T any](c *platform.Call, list []T, show func(*platform.Shop, *T) any, own ...records.Field) platform.Reply {
	query, err := readQuery(c, append(commonFields(), own...))
	if err != nil {
		return platform.Reject(err)
	}
	page := query.Among(values.Map(list, func(record T) any { return &record }))
	return pageReply(c, page, func(s *platform.Shop, record any) any { return show(s, record.(*T)) })
}

func pageReply(c *platform.Call, page records.Page, show func(s *platform.Shop, record any) any) platform.Reply {
	reply := platform.OK(values.Map(page.Records, func(record any) any { return show(c.Shop, record) }))
	if page.More {
		return reply.WithHint("there are more; ask again with after=%s", headOf(page.Records[len(page.Records)-1]).ID)
	}
	return reply
}

// filterBy returns filters that compare some keys of a record as text. They are for short lists only.
func filterBy(keys ...string) []records.Field {
	return values.Map(keys, func(key string) records.Field {
		return records.Field{Name: key, Of: func(record any) any {
			data, _ := json.Marshal(record) // records hold nothing that fails to encode
			return gjson.GetBytes(data, key).String()
		}}
	})
}

// plain is the view of a record that needs nothing added.
func plain[T any](_ *platform.Shop, record *T) any { return render(record) }
