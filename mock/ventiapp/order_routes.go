package ventiapp

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Orders are nearly always stored in the order of their dateAdded, and then the default list can
// read just its page. These flags tell when history or an override has broken that order.
const (
	lastAddedFlag = "last order added"
	shuffledFlag  = "orders shuffled"
)

func noteArrival(s *platform.Shop, o *order) {
	added := o.DateAdded.String()
	if added < s.Flag(lastAddedFlag) {
		s.SetFlag(shuffledFlag, "yes")
	}
	s.SetFlag(lastAddedFlag, added)
}

// dated returns the date that the list's parameters call added, created or modified.
func (o *order) dated(which string) time.Time {
	switch which {
	case "created":
		return o.DateCreated.Time
	case "modified":
		return o.DateModified.Time
	}
	return o.DateAdded.Time
}

func listOrders(c *platform.Call) platform.Reply {
	q := queryOf(c)
	w, hint := q.window()
	sort := cmp.Or(q.choice("sort", "added_desc", "added_asc", "created_desc", "created_asc", "modified_desc", "modified_asc"), "added_desc")
	filter, grouped := orderFilter(q), values.Deref(q.Bool("isgrouped"))
	if q.Err != nil {
		return invalid(q.Err)
	}
	by, direction, _ := strings.Cut(sort, "_")
	search := platform.Query[order]{Filter: filter, Ascending: direction == "asc", Count: true}
	if by != "added" || c.Flag(shuffledFlag) != "" {
		search.Sort = func(a, b *order) int {
			if direction == "desc" {
				a, b = b, a
			}
			return a.dated(by).Compare(b.dated(by))
		}
	}
	var found platform.Page[order]
	if grouped {
		found = platform.PageOf(mergeCarts(orders.List(c.Shop, search).Records), w.Offset, w.Paging)
	} else {
		search.Offset, search.Limit = w.Offset, w.Paging
		found = orders.List(c.Shop, search)
	}
	return platform.OK(page[listedOrder]{w, found.Total, sort, listed(found.Records)}).WithHint("%s", hint)
}

// orderFilter returns nil if the query has no filter.
func orderFilter(q query) func(*order) bool {
	statuses := []string{"CREATED", "SHIPPED", "CANCELED", "RETURNED", "DELIVERED"}
	wanted := created + status(slices.Index(statuses, q.choice("status", statuses...)))
	channel := q.choice("channel", "amazon", "claroshop", "elektra", "linio", meli, "mshops", "prestashop", "shopify", "venticommerce", "vtex", "walmart", "wish", "woocommerce")
	by, from, to := q.choice("searchdateby", "added", "created", "modified"), q.date("date"), q.date("to")
	if !q.Any("status", "channel", "date", "to") {
		return nil
	}
	if !to.IsZero() && !strings.Contains(q.Get("to"), ":") { // a day is included whole
		to = to.AddDate(0, 0, 1).Add(-time.Second)
	}
	return func(o *order) bool {
		at := o.dated(by)
		return (wanted < created || o.InternalStatus == wanted) && (channel == "" || o.Channel == channel) &&
			!at.Before(from) && (to.IsZero() || !at.After(to))
	}
}

// mergeCarts folds each cart's orders into a copy of the one that comes first.
func mergeCarts(all []*order) (merged []*order) {
	carts := map[string]*order{}
	for _, o := range all {
		cart := values.Deref(o.CartID)
		first := carts[cart]
		if first == nil || cart == "" {
			carts[cart] = new(*o)
			merged = append(merged, carts[cart])
			continue
		}
		first.Items = slices.Concat(first.Items, o.Items)
		first.ItemsQuantity += o.ItemsQuantity
		first.Total = values.Amount(first.Total.Cents() + o.Total.Cents())
		first.Shipping.Cost = values.Amount(first.Shipping.Cost.Cents() + o.Shipping.Cost.Cents())
	}
	return merged
}

func listed(found []*order) []listedOrder {
	list := make([]listedOrder, len(found))
	for i, o := range found {
		list[i] = o.listedOrder
	}
	return list
}

func findOrder(c *platform.Call) platform.Reply {
	const advice = "orderid is documented as the channel's id of the order (externalId) or a cartId"
	id := queryOf(c).Get("orderid")
	if id == "" {
		return invalid(required("orderid", false))
	}
	if found := orders.By(c.Shop, id); len(found) > 0 {
		return platform.OK(listed(found))
	}
	if o := orders.Get(c.Shop, id); o != nil && !c.Strict() {
		return platform.OK([]listedOrder{o.listedOrder}).WithHint("found by orderId, which may not work in production and does not under --strict: %s", advice)
	}
	return failure(http.StatusNotFound, "Order not found").WithHint("no order matches %.80q; %s", id, advice)
}
