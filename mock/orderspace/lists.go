package orderspace

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	defaultPage = 50
	maxPage     = 200
)

// filters is what a call asks of a list.
type filters[T any] struct {
	limit int
	after string

	in     gjson.Result
	params platform.Params
	known  []string
	tests  []func(*T) bool
}

// readFilters takes parameters from the body too, where the vendor's curl examples put them.
func readFilters[T any](c *platform.Call, declare func(*filters[T])) (*filters[T], error) {
	in, err := c.Input()
	if err != nil {
		return nil, malformed("%v", err)
	}
	f := &filters[T]{in: in, params: platform.Params{Values: url.Values{}}, known: []string{"limit", "starting_after"}}
	for name, value := range in.Map() {
		f.params.Set(name, value.String())
	}
	f.after = f.params.Get("starting_after")
	if f.limit = min(f.params.Int("limit", defaultPage), maxPage); f.limit < 1 {
		f.limit = defaultPage
	}
	declare(f)
	if wrong := f.params.Err; wrong != nil {
		return nil, unprocessable(wrong.Path+" is invalid", "%v", wrong)
	}
	return f, nil
}

// where declares a filter. test is used only if the call gives it a value.
func (f *filters[T]) where(name string, test func(record *T, value string) bool) {
	f.known = append(f.known, name)
	if value := f.params.Get(name); value != "" {
		f.tests = append(f.tests, func(record *T) bool { return test(record, value) })
	}
}

func (f *filters[T]) equal(name string, field func(*T) string) {
	f.where(name, func(record *T, value string) bool { return field(record) == value })
}

func (f *filters[T]) flag(name string, field func(*T) bool) {
	want := f.params.Bool(name)
	f.where(name, func(record *T, _ string) bool { return field(record) == *want })
}

// when declares a filter on a time, which must stand in a relation to the value given.
func (f *filters[T]) when(name string, relation func(t, bound time.Time) bool, field func(*T) time.Time) {
	bound := f.params.Time(name, time.UTC)
	f.where(name, func(record *T, _ string) bool { return relation(field(record), bound) })
}

func since(t, bound time.Time) bool { return !t.Before(bound) }

// test is nil without filters, so that the page is read without a scan.
func (f *filters[T]) test() func(*T) bool {
	if len(f.tests) == 0 {
		return nil
	}
	return func(record *T) bool {
		return !slices.ContainsFunc(f.tests, func(test func(*T) bool) bool { return !test(record) })
	}
}

// advice is a hint about what the call asked for in vain, or "".
func (f *filters[T]) advice() (hint string) {
	if asked := f.params.Int("limit", f.limit); asked != f.limit {
		hint = fmt.Sprintf("limit is from 1 to %d, so %d was used instead of %d", maxPage, f.limit, asked)
	}
	return cmp.Or(ignored("filter", f.in, f.known), hint)
}

// pageBody is a page of a list. A struct could not vary its first key, nor a map keep it first.
type pageBody struct {
	plural  string
	records []any
	more    bool
}

// MarshalJSON implements [json.Marshaler].
func (p pageBody) MarshalJSON() ([]byte, error) {
	records, err := json.Marshal(p.records)
	return fmt.Appendf(nil, `{%q:%s,"has_more":%t}`, p.plural, records, p.more), err
}
