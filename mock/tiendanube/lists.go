package tiendanube

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	defaultPageSize = 30
	maxPageSize     = 200
)

// commonFields are what nearly every list can be filtered by.
type commonFields struct{ id, created, updated records.Field }

func commonFieldsOf[T any](id func(*T) int64, at func(*T) dates) commonFields {
	return commonFields{
		id:      records.NewField("id", func(record *T) any { return id(record) }).Sorted(),
		created: records.NewField("created_at", func(record *T) any { return at(record).CreatedAt.Time }),
		updated: records.NewField("updated_at", func(record *T) any { return at(record).UpdatedAt.Time }),
	}
}

// search turns the query string of a list into a query. A bad value is noted in Err, and reported by reply.
type search struct {
	*input.Params
	records.Query
	call *platform.Call
	page int
}

func newSearch(c *platform.Call) *search {
	q := &search{Params: c.In.Params(), Query: records.Query{Ascending: true, Count: true}, call: c}
	q.page = q.count("page", 1, math.MaxInt32/maxPageSize)
	q.Limit = q.count("per_page", defaultPageSize, maxPageSize)
	q.Offset = (q.page - 1) * q.Limit
	c.In.Query.Accept("fields") // it is applied to each record, and there may be none
	return q
}

// commonSearch is newSearch with the filters on the common fields, in the order of ids.
func commonSearch(c *platform.Call, by commonFields) *search {
	q := newSearch(c)
	q.OrderBy = &by.id
	if id := q.Int("since_id", 0); id != 0 {
		q.where(by.id, records.Greater, id)
	}
	q.time("created_at_min", by.created, records.AtLeast)
	q.time("created_at_max", by.created, records.AtMost)
	q.time("updated_at_min", by.updated, records.AtLeast)
	q.time("updated_at_max", by.updated, records.AtMost)
	return q
}

// partSearch is commonSearch for a product's variants or images. They are by position, unless since_id is given.
func partSearch(c *platform.Call, by commonFields) *search {
	q := commonSearch(c, by)
	if q.Get("since_id") == "" {
		q.OrderBy = nil
	}
	return q
}

func (q *search) count(name string, fallback, most int) int {
	n := q.Int(name, fallback)
	if n < 1 || n > most {
		q.Fail(problem.New(problem.Invalid, name, "must be from 1 to %d, not %d", most, n))
		return fallback
	}
	return n
}

// choice returns one of the choices, or "" for none and for "any".
func (q *search) choice(name string, choices ...string) string {
	value := q.Get(name)
	if value == "" || value == "any" {
		return ""
	}
	q.Fail(problem.OneOf(name, value, choices...))
	return value
}

// where adds a condition, unless its value is empty.
func (q *search) where(f records.Field, operator records.Operator, value any) {
	if value != "" {
		q.Where = append(q.Where, f.Is(operator, value))
	}
}

func (q *search) time(name string, f records.Field, operator records.Operator) {
	if bound := q.Time(name, time.UTC); !bound.IsZero() {
		q.where(f, operator, bound)
	}
}

// between keeps a field from one parameter's number to another's, both included and both optional.
func (q *search) between(from, to string, f records.Field) {
	if least := q.Float(from); least != nil {
		q.where(f, records.AtLeast, *least)
	}
	if most := q.Float(to); most != nil {
		q.where(f, records.AtMost, *most)
	}
}

// among keeps a field to the comma-separated values of the parameter that it is named after.
func (q *search) among(f records.Field) {
	if list := q.Get(f.Name); list != "" {
		q.Where = append(q.Where, f.In(commaList(list)...))
	}
}

// matching adds a test of a parameter's text, if it has one. No index can answer that.
func matching[T any](q *search, name string, test func(record *T, text string) bool) {
	if text := q.Get(name); text != "" {
		q.Where = append(q.Where, records.Passing(func(record *T) bool { return test(record, text) }))
	}
}

func (q *search) inTable(table *platform.AnyTable) platform.Reply {
	page := table.List(q.call.Shop, q.Query)
	return q.reply(page.Total, table.ShowAll(q.call.Shop, page.Records))
}

// answer is [search.reply] for a page that a route shows in a way of its own.
func answer[T any](q *search, page platform.Page[T], show func(*T) any) platform.Reply {
	return q.reply(page.Total, values.Map(page.Records, show))
}

// reply answers with the records of a page, as they are shown, out of a total.
func (q *search) reply(total int, shown []any) platform.Reply {
	last := (total + q.Limit - 1) / q.Limit
	switch {
	case q.Err != nil:
		return platform.Reject(q.Err)
	case q.page > max(last, 1):
		return platform.Reject(pastTheEnd(last))
	}
	reply := chosenReply(q.call, q.results(shown))
	if len(shown) > 0 {
		reply.Hint = unknownField(q.call, shown...)
	}
	if last > 1 {
		reply = reply.WithHeader("Link", q.links(last))
	}
	return reply.WithHeader("x-total-count", strconv.Itoa(total))
}

// results applies the fields parameter to the records of a page.
func (q *search) results(shown []any) []any {
	return values.Map(shown, func(record any) any { return chosenFields(q.call, record) })
}

// enveloped returns a page for a list that has an envelope. Such a list has no headers, and no 404 past its end.
func (q *search) enveloped(table *platform.AnyTable) (results []any, total int) {
	page := table.List(q.call.Shop, q.Query)
	return q.results(table.ShowAll(q.call.Shop, page.Records)), page.Total
}

// flag keeps a field to the true or false of the parameter that it is named after.
func (q *search) flag(f records.Field) {
	if want := q.Bool(f.Name); want != nil {
		q.where(f, records.Equal, *want)
	}
}

// chosenTest adds the one of several tests that a parameter names, if it names one.
func chosenTest[T any](q *search, name string, tests map[string]func(*T) bool) {
	if passes := tests[q.choice(name, slices.Sorted(maps.Keys(tests))...)]; passes != nil {
		q.Where = append(q.Where, records.Passing(passes))
	}
}

func pastTheEnd(last int) error {
	return notFound(fmt.Sprint("Last page is ", last),
		"the last page is %d; Tiendanube answers 404 beyond it, and for an empty list of orders or checkouts", last)
}

func (q *search) links(last int) string {
	var links []string
	query := q.call.HTTP.URL.Query()
	query.Set("per_page", strconv.Itoa(q.Limit))
	add := func(rel string, page int) {
		query.Set("page", strconv.Itoa(page))
		links = append(links, fmt.Sprintf(`<%s%s?%s>; rel="%s"`, q.call.Base, q.call.Path, query.Encode(), rel))
	}
	if q.page < last {
		add("next", q.page+1)
		add("last", last)
	}
	if q.page > 1 {
		add("first", 1)
		add("prev", q.page-1)
	}
	return strings.Join(links, ", ")
}

// unpaged is the reply of a list that takes no parameters. It is by id, where ids are numbers.
func unpaged[T any](c *platform.Call, table platform.Table[T], list []*T) platform.Reply {
	slices.SortStableFunc(list, func(a, b *T) int { return cmp.Compare(parseID(table.ID(a)), parseID(table.ID(b))) })
	return platform.OK(values.Map(list, func(record *T) any { return table.Any.Show(c.Shop, record) }))
}

// get is the reply to a request for one record.
func get(c *platform.Call, shown any) platform.Reply {
	return chosenReply(c, chosenFields(c, shown)).WithHint("%s", unknownField(c, shown))
}

// chosenReply is a 200 whose records have been through chosenFields. If that has cut them down, the body goes as
// bytes, so that a saved record does not get its other keys back.
func chosenReply(c *platform.Call, body any) platform.Reply {
	if len(commaList(c.In.Params().Get("fields"))) == 0 {
		return platform.OK(body)
	}
	data, _ := c.Platform.JSON(body) // as in project
	return platform.OK(data).WithHeader("Content-Type", c.Platform.ContentType())
}

// chosenFields applies the fields parameter.
func chosenFields(c *platform.Call, record any) any {
	wanted := commaList(c.In.Params().Get("fields"))
	if len(wanted) == 0 {
		return record
	}
	return project(c.Shop, json.RawMessage(c.JSON(record)), func(key string) bool { return slices.Contains(wanted, key) })
}

// unknownField describes the first name in the fields parameter that all of some records lack, or returns "".
func unknownField(c *platform.Call, shown ...any) string {
	unknown := commaList(c.In.Params().Get("fields"))
	var keys []string
	for _, record := range shown {
		if len(unknown) == 0 {
			break
		}
		for key := range gjson.ParseBytes(c.JSON(record)).ForEach {
			if !slices.Contains(keys, key.Str) {
				keys = append(keys, key.Str)
			}
		}
		unknown = slices.DeleteFunc(unknown, func(name string) bool { return slices.Contains(keys, name) })
	}
	if len(unknown) == 0 {
		return ""
	}
	return suggest.Unknown("field", unknown[0], keys)
}

// project returns a record's JSON with only some of its keys.
func project(s *platform.Shop, record any, keep func(key string) bool) json.RawMessage {
	whole, _ := s.Platform.JSON(record) // it was read from JSON, or is about to be stored as such
	var members []string
	for key, value := range gjson.ParseBytes(whole).ForEach {
		if keep(key.Str) {
			members = append(members, key.Raw+":"+value.Raw)
		}
	}
	return json.RawMessage("{" + strings.Join(members, ",") + "}")
}

// public returns a record's JSON without the keys that are ours.
func public(s *platform.Shop, record any) json.RawMessage {
	return project(s, record, func(key string) bool { return !strings.HasPrefix(key, "$") })
}

// with returns a record's JSON with a key added or replaced.
func with(s *platform.Shop, record json.RawMessage, key string, value any) json.RawMessage {
	raw, _ := s.Platform.JSON(value) // as in project
	record, _ = sjson.SetRawBytes(record, key, raw)
	return record
}
