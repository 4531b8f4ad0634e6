package tiendanube

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	defaultPageSize = 30
	maxPageSize     = 200
)

// search is the query string of a list. A bad value is noted in Err, and reported with the page.
type search struct {
	*platform.Params
	call             *platform.Call
	page, size       int
	sinceID          int64
	created, updated func(time.Time) bool
}

func newSearch(c *platform.Call) *search {
	q := &search{Params: c.Params(), call: c}
	q.page, q.size = q.count("page", 1, math.MaxInt32/maxPageSize), q.count("per_page", defaultPageSize, maxPageSize)
	q.sinceID = int64(q.Int("since_id", 0))
	q.created, q.updated = q.Between("created_at_min", "created_at_max", time.UTC), q.Between("updated_at_min", "updated_at_max", time.UTC)
	return q
}

func (q *search) fail(name, problem string, args ...any) {
	if q.Err == nil {
		q.Err = &platform.FieldError{Path: name, Problem: fmt.Sprintf(problem, args...)}
	}
}

func (q *search) count(name string, fallback, most int) int {
	n := q.Int(name, fallback)
	if n < 1 || n > most {
		q.fail(name, "must be from 1 to %d, not %d", most, n)
		return fallback
	}
	return n
}

// choice returns one of the choices, or "" for none and for "any".
func (q *search) choice(name string, choices ...string) string {
	value := q.Get(name)
	if value == "" || value == "any" {
		q.Del(name)
		return ""
	}
	if !slices.Contains(choices, value) {
		q.fail(name, "has an %s", suggest.Unknown("value", value, choices))
	}
	return value
}

// span returns a test for the numbers from one parameter to another, both included and both optional.
func (q *search) span(from, to string) func(float64) bool {
	bound := func(name string, fallback float64) float64 {
		n, err := strconv.ParseFloat(q.Get(name), 64)
		if err == nil {
			return n
		}
		if q.Any(name) {
			q.fail(name, "wants a number, not %.40q", q.Get(name))
		}
		return fallback
	}
	low, high := bound(from, math.Inf(-1)), bound(to, math.Inf(1))
	return func(n float64) bool { return low <= n && n <= high }
}

// among reports whether a comma-separated parameter is absent or has this value.
func (q *search) among(name, value string) bool {
	return !q.Any(name) || slices.Contains(commaList(q.Get(name)), value)
}

// common applies the filters that every list has.
func (q *search) common(id int64, d dates) bool {
	return id > q.sinceID && q.created(d.CreatedAt.Time) && q.updated(d.UpdatedAt.Time)
}

func (q *search) offset() int { return (q.page - 1) * q.size }

// filters reports whether the query string may leave any record out.
func (q *search) filters() bool {
	return q.Any(slices.DeleteFunc(slices.Collect(maps.Keys(q.Values)), func(name string) bool {
		return slices.Contains([]string{"page", "per_page", "fields", "aggregates", "sort_by", "language"}, name)
	})...)
}

func tablePage[T any](q *search, table platform.Table[T], query platform.Query[T]) platform.Page[T] {
	if query.Offset, query.Limit, query.Count = q.offset(), q.size, true; !q.filters() {
		query.Filter = nil
	}
	return table.List(q.call.Shop, query)
}

func slicePage[T any](q *search, all []*T, keep func(*T) bool) platform.Page[T] {
	return platform.PageOf(slices.DeleteFunc(slices.Clone(all), func(item *T) bool { return !keep(item) }), q.offset(), q.size)
}

// asStored is the show of records that the API returns as they are.
func asStored[T any](_ *platform.Shop, record *T) *T { return record }

// answer is the reply to a list request.
func answer[T, Shown any](q *search, page platform.Page[T], show func(*platform.Shop, *T) Shown) platform.Reply {
	last := (page.Total + q.size - 1) / q.size
	switch {
	case q.Err != nil:
		return *mistyped(q.Err)
	case q.page > max(last, 1):
		return *pastTheEnd(last)
	}
	list, hint := make([]json.RawMessage, len(page.Records)), ""
	for i, record := range page.Records {
		list[i], hint = chosenFields(q.call, show(q.call.Shop, record))
	}
	reply := platform.OK(list).WithHeader("x-total-count", strconv.Itoa(page.Total)).WithHint("%s", hint)
	if last > 1 {
		return reply.WithHeader("Link", q.links(last))
	}
	return reply
}

func pastTheEnd(last int) *platform.Reply {
	return failure(http.StatusNotFound, fmt.Sprint("Last page is ", last), "the last page is %d; Tiendanube answers 404 beyond it, and for an empty list of orders", last)
}

func (q *search) links(last int) string {
	var links []string
	query := q.call.HTTP.URL.Query()
	query.Set("per_page", strconv.Itoa(q.size))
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

// listAll serves a list that has no filters.
func listAll[T any](table platform.Table[T]) handler {
	return func(c *platform.Call) platform.Reply {
		q := newSearch(c)
		return answer(q, tablePage(q, table, platform.Query[T]{Ascending: true}), asStored)
	}
}

// get is the reply to a request for one record.
func get[T any](c *platform.Call, record *T) platform.Reply {
	shown, hint := chosenFields(c, record)
	return platform.OK(shown).WithHint("%s", hint)
}

// chosenFields applies the fields parameter. The hint is about a name that the record lacks.
func chosenFields(c *platform.Call, record any) (shown json.RawMessage, hint string) {
	wanted := commaList(c.Params().Get("fields"))
	var keys []string
	shown = project(c, record, func(key string) bool {
		keys = append(keys, key)
		return len(wanted) == 0 || slices.Contains(wanted, key)
	})
	for _, name := range wanted {
		if !slices.Contains(keys, name) {
			return shown, suggest.Unknown("field", name, keys)
		}
	}
	return shown, ""
}

// project returns a record's JSON with only some of its keys.
func project(c *platform.Call, record any, keep func(key string) bool) json.RawMessage {
	whole, _ := c.Platform.JSON(record) // it was read from JSON, or is about to be stored as such
	var members []string
	gjson.ParseBytes(whole).ForEach(func(key, value gjson.Result) bool {
		if keep(key.Str) {
			members = append(members, key.Raw+":"+value.Raw)
		}
		return true
	})
	return json.RawMessage("{" + strings.Join(members, ",") + "}")
}
