package centry

import (
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// placeOrder stores a trigger's new order. One order asked for is one webhook, whatever stock it takes.
func placeOrder(s *platform.Shop, o *order) {
	s.Quietly(func() { saveOrder(s, o) })
	notify(s, orderSaved, o.ID)
}

// advanceOrder takes an order one step towards the buyer. One that has no step left is only
// heard of again from its channel.
func advanceOrder(s *platform.Shop, o *order) {
	switch o.Status {
	case pending:
		o.Status = shipped
		o.ship(s, platform.NothingGiven)
	case shipped:
		o.Status = received
	}
	o.UpdatedAtOrigin = new(at(s.Now))
	o.settleHeader(s, platform.NothingGiven)
}
