package qvo

import (
	"cmp"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	defaultPerPage = 25
	maxPerPage     = 100
)

// list answers with the page that page, per_page, where and order_by ask for. find runs the query.
func list(c *call, table *platform.AnyTable, find func(records.Query) records.Page) (any, error) {
	where, badFilter := parseWhere(table.Type, c.text("where"))
	orderBy, ascending, badOrder := parseOrder(table.Type, cmp.Or(strings.TrimSpace(c.text("order_by")), "created_at DESC"))
	var paging struct {
		Page    int `json:"page"`
		PerPage int `json:"per_page"`
	}
	if err := c.in.Assign(&paging); err != nil {
		return nil, err
	}
	badPage := problem.Within("page", paging.Page, 0, math.MaxInt32/maxPerPage)
	if err := cmp.Or(badPage, problem.Within("per_page", paging.PerPage, 0, math.MaxInt32), badFilter, badOrder); err != nil {
		return nil, err
	}
	number, size := max(paging.Page, 1), min(cmp.Or(paging.PerPage, defaultPerPage), maxPerPage)
	page := find(records.Query{
		Where: where, OrderBy: orderBy, Ascending: ascending, Offset: (number - 1) * size, Limit: size, Count: true,
	})
	c.Header.Set("X-Page", strconv.Itoa(number))
	c.Header.Set("X-Per-Page", strconv.Itoa(size))
	c.Header.Set("X-Total", strconv.Itoa(page.Total))
	return values.Map(page.Records, func(r any) any { return show(c.Shop, r) }), nil
}

func listAll(table *platform.AnyTable) handler {
	return func(c *call) (any, error) {
		return list(c, table, func(q records.Query) records.Page { return table.List(c.Shop, q) })
	}
}

// sortedIndex returns a table's Index of some attributes, none of which can be null. All are Sorted,
// since each can be named in order_by, and every page comes with a count of the matches.
func sortedIndex[T any](names ...string) []records.Field {
	return values.Map(names, func(name string) records.Field {
		return attributesOf(reflect.TypeFor[T]())[name].Sorted()
	})
}
