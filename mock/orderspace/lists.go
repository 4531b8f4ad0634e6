package orderspace

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	defaultPage = 50
	maxPage     = 200
)

// listing is the part of [endpoints] that serves the list.
type listing struct {
	table   *platform.AnyTable
	plural  string
	filters []string
	refine  func(params *input.Params, query *records.Query)
}

func (r listing) serve(c *platform.Call) platform.Reply {
	if r.filters == nil {
		all := r.table.List(c.Shop, records.Query{Ascending: true})
		return wrapped(r.plural, r.table.ShowAll(c.Shop, all.Records))
	}
	query, hint, err := r.readQuery(c)
	if err != nil {
		return platform.Reject(err)
	}
	if query.After != "" && !r.table.Has(c.Shop, query.After) {
		const advice = "starting_after must be the id of a %s that still exists: the last of the page before"
		return platform.Reject(noRecord(c, r.table, query.After)).WithHint(advice, r.table.Kind)
	}
	page := r.table.List(c.Shop, query)
	body := pageBody{plural: r.plural, records: r.table.ShowAll(c.Shop, page.Records), more: page.More}
	return platform.OK(body).WithHint("%s", hint)
}

// readQuery reads what a call asks of a list. It takes parameters from the body too, where the
// vendor's curl examples put them. The hint is about a limit that had to be corrected.
func (r listing) readQuery(c *platform.Call) (query records.Query, hint string, err error) {
	in, err := c.In.Merged()
	if err != nil {
		return query, "", err
	}
	params := in.Params()
	asked := params.Int("limit", defaultPage)
	query.Limit, query.After = min(asked, maxPage), params.Get("starting_after")
	if asked < 1 {
		query.Limit = defaultPage
	}
	if asked != query.Limit {
		hint = fmt.Sprintf("limit is from 1 to %d, so %d was used instead of %d", maxPage, query.Limit, asked)
	}
	for _, name := range r.filters {
		if params.Get(name) != "" {
			query.Where = append(query.Where, r.condition(params, name))
		}
	}
	if len(r.table.Index) > 0 {
		query.OrderBy = &r.table.Index[0] // the time of creation
	}
	if r.refine != nil {
		r.refine(params, &query)
	}
	if params.Err != nil {
		p := problem.Of(params.Err)
		return query, "", unprocessable(validation(p), p.Kind, p.Path, "%s", p.Advice)
	}
	return query, hint, nil
}

// matching returns a refine that tests each record against a parameter's text, if it has one.
func matching[T any](name string, test func(record *T, text string) bool) func(*input.Params, *records.Query) {
	return func(params *input.Params, query *records.Query) {
		if text := params.Get(name); text != "" {
			query.Where = append(query.Where, records.Passing(func(record *T) bool { return test(record, text) }))
		}
	}
}

// bounds are the endings that turn the name of a time into that of a filter on it.
var bounds = map[string]records.Operator{"_since": records.AtLeast, "_after": records.Greater, "_before": records.Less}

// condition reads a filter. Its name is that of a field in the table's Index, with one of the bounds if that is a time.
func (r listing) condition(params *input.Params, name string) records.Condition {
	for _, field := range r.table.Index {
		ending, matches := strings.CutPrefix(name, field.Name)
		_, isFlag := field.Of(r.table.New()).(bool)
		switch {
		case matches && bounds[ending] != "":
			return field.Is(bounds[ending], params.Time(name, time.UTC))
		case name == field.Name && isFlag:
			return field.Is(records.Equal, values.Deref(params.Bool(name)))
		case name == field.Name:
			return field.Is(records.Equal, params.Get(name))
		}
	}
	panic("the Index of " + r.table.Kind + " has no field for the filter " + name)
}

// pageBody is a page of a list. A struct could not vary its first key, nor a map keep it first.
type pageBody struct {
	plural  string
	records []any
	more    bool
}

// MarshalJSON implements [json.Marshaler].
func (p pageBody) MarshalJSON() ([]byte, error) {
	list, err := json.Marshal(p.records)
	return fmt.Appendf(nil, `{%q:%s,"has_more":%t}`, p.plural, list, p.more), err
}
