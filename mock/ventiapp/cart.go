package ventiapp

import (
	"slices"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// shareCart marks an order that joins a cart, and the cart's first order. Any others in it were
// marked when they joined.
func (o *order) shareCart(s *platform.Shop) {
	first := orders.First(s, values.Deref(o.CartID))
	if first == nil {
		return
	}
	o.SharesCart, first.SharesCart = true, true
	orders.Put(s, first)
}

// markSharedCarts upgrades the orders that were stored without SharesCart.
func markSharedCarts(s *platform.Shop) {
	all, sizes := orders.All(s), map[string]int{}
	for _, o := range all {
		sizes[values.Deref(o.CartID)]++
	}
	for _, o := range all {
		if cart := values.Deref(o.CartID); cart != "" && sizes[cart] > 1 {
			o.SharesCart = true
			orders.Put(s, o)
		}
	}
}

// listGrouped returns a page of a list in which each cart is one order. It reads all the orders
// that share a cart, but of the lone ones only those that can be on the page.
func listGrouped(s *platform.Shop, query records.Query, w window) platform.Page[order] {
	shared, lone := query, query
	shared.Where = append(slices.Clone(query.Where), orderSharesCart.Is(records.Equal, true))
	lone.Where = append(slices.Clone(query.Where), orderSharesCart.Is(records.Equal, false))
	carts := mergeCarts(orders.List(s, shared).Records)

	// Each cart that sorts before the page moves its start back by one lone order, and any number of them may.
	lone.Offset, lone.Limit = max(w.Offset-len(carts), 0), w.Paging+len(carts)
	near := orders.List(s, lone)
	both := slices.Concat(carts, near.Records)
	slices.SortStableFunc(both, func(a, b *order) int {
		if !query.Ascending {
			a, b = b, a
		}
		return query.OrderBy.Of(a).(time.Time).Compare(query.OrderBy.Of(b).(time.Time))
	})
	found := platform.Among(records.Query{Ascending: true, Offset: w.Offset - lone.Offset, Limit: w.Paging}, both)
	found.Total = len(carts) + near.Total
	return found
}

// mergeCarts folds each cart's orders into a copy of the one that comes first.
func mergeCarts(all []*order) (merged []*order) {
	carts := map[string]*order{}
	for _, o := range all {
		cart := values.Deref(o.CartID)
		first := carts[cart]
		if first == nil || cart == "" {
			carts[cart] = new(*o)
			carts[cart].Items = slices.Clone(o.Items)
			merged = append(merged, carts[cart])
			continue
		}
		first.Items = append(first.Items, o.Items...)
		first.ItemsQuantity += o.ItemsQuantity
		first.Total = values.Amount(first.Total.Cents() + o.Total.Cents())
		first.Shipping.Cost = values.Amount(first.Shipping.Cost.Cents() + o.Shipping.Cost.Cents())
	}
	return merged
}
