package ventiapp

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// orderDates has the dates under the names that sort and searchDateBy give them.
var orderDates = map[string]*records.Field{"added": &orderAdded, "created": &orderPurchased, "modified": &orderModified}

func listOrders(c *platform.Call) platform.Reply {
	params := c.In.Params()
	w, hint := readWindow(params)
	sort := readChoice(params, "sort", "added_desc", "added_asc", "created_desc", "created_asc", "modified_desc", "modified_asc")
	sort = cmp.Or(sort, "added_desc")
	by, direction, _ := strings.Cut(sort, "_")
	query := records.Query{Where: orderConditions(params), OrderBy: orderDates[by], Ascending: direction == "asc", Count: true}
	grouped := values.Deref(params.Bool("isGrouped"))
	if params.Err != nil {
		return platform.Reject(lowerPath(params.Err))
	}
	var found platform.Page[order]
	if grouped {
		found = listGrouped(c.Shop, query, w)
	} else {
		query.Offset, query.Limit = w.Offset, w.Paging
		found = orders.List(c.Shop, query)
	}
	reply := page[listedOrder]{window: w, Total: found.Total, Sort: sort, Results: listed(found.Records...)}
	return platform.OK(reply).WithHint("%s", hint)
}

func orderConditions(params *input.Params) (where []records.Condition) {
	statuses := []string{"CREATED", "SHIPPED", "CANCELED", "RETURNED", "DELIVERED"}
	if i := slices.Index(statuses, readChoice(params, "status", statuses...)); i >= 0 {
		where = append(where, orderStatus.Is(records.Equal, int(created)+i))
	}
	channel := readChoice(params, "channel", "amazon", "claroshop", "elektra", "linio", meli, "mshops", "prestashop",
		"shopify", "venticommerce", "vtex", "walmart", "wish", "woocommerce")
	if channel != "" {
		where = append(where, orderChannel.Is(records.Equal, channel))
	}
	dated := orderDates[cmp.Or(readChoice(params, "searchDateBy", "added", "created", "modified"), "added")]
	if from := readDate(params, "date"); !from.IsZero() {
		where = append(where, dated.Is(records.AtLeast, from))
	}
	if to := readDate(params, "to"); !to.IsZero() {
		if !strings.Contains(params.Get("to"), ":") { // a day is included whole
			to = to.AddDate(0, 0, 1).Add(-time.Second)
		}
		where = append(where, dated.Is(records.AtMost, to))
	}
	return where
}

func listed(found ...*order) []listedOrder {
	return values.Map(found, func(o *order) listedOrder { return o.listedOrder })
}

func findOrder(c *platform.Call) platform.Reply {
	const advice = "orderid is documented as the channel's id of the order (externalId) or a cartId"
	id := c.In.Params().Get("orderid")
	if err := problem.Required("orderid", id); err != nil {
		return platform.Reject(err)
	}
	if found := orders.By(c.Shop, id); len(found) > 0 {
		return platform.OK(listed(found...))
	}
	if o := orders.Get(c.Shop, id); o != nil && !c.Strict() {
		const hint = "found by orderId, which may not work in production and does not under --strict: " + advice
		return platform.OK(listed(o)).WithHint(hint)
	}
	return platform.Reject(notFound("Order not found", "no order matches %.80q; %s", id, advice))
}
