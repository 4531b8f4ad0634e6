package qvo

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	defaultPerPage = 25
	maxPerPage     = 100
)

// source finds a page of a list, and its total.
type source[T any] func(*platform.Shop, platform.Query[T]) platform.Page[T]

// list answers with the page that page, per_page, where and order_by ask for.
func list[T any, R record[T]](c *call, from source[T]) (any, *problem) {
	var paging struct {
		Page    int `json:"page"`
		PerPage int `json:"per_page"`
	}
	if p := c.assign(&paging, "page", "per_page"); p != nil {
		return nil, p
	}
	filter, badFilter := parseWhere[T](c.text("where"))
	order, ascending, badOrder := parseOrder[T](c.text("order_by"))
	if p := cmp.Or(within("page", paging.Page, 0, math.MaxInt32/maxPerPage), within("per_page", paging.PerPage, 0, math.MaxInt32), badFilter, badOrder); p != nil {
		return nil, p
	}
	number, size := max(paging.Page, 1), min(cmp.Or(paging.PerPage, defaultPerPage), maxPerPage)
	page := from(c.Shop, platform.Query[T]{Filter: filter, Sort: order, Ascending: ascending, Offset: (number - 1) * size, Limit: size, Count: true})
	c.Header.Set("X-Page", strconv.Itoa(number))
	c.Header.Set("X-Per-Page", strconv.Itoa(size))
	c.Header.Set("X-Total", strconv.Itoa(page.Total))
	return values.Map(page.Records, func(r *T) any { return R(r).show(c.Shop) }), nil
}

func listAll[T any, R record[T]](table platform.Table[T]) handler {
	return func(c *call) (any, *problem) { return list[T, R](c, table.List) }
}

// listAmong runs a query on records that have been read already, and are oldest first.
func listAmong[T any](records []*T, q platform.Query[T]) platform.Page[T] {
	if !q.Ascending {
		slices.Reverse(records)
	}
	if q.Filter != nil {
		records = slices.DeleteFunc(records, func(r *T) bool { return !q.Filter(r) })
	}
	if q.Sort != nil {
		slices.SortStableFunc(records, q.Sort)
	}
	return platform.PageOf(records, q.Offset, q.Limit)
}
