package ventiapp

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// step is something that happens to an order.
type step struct {
	from   []status // nil: any
	change func(*platform.Shop, *order)
	// alsoUpdated marks a change of status or shipping that the English docs have no topic for.
	// They promise orders/updated for it.
	alsoUpdated bool
	// arbitrary marks a change that only gives the event a cause. Overrides take its place.
	arbitrary bool
}

var (
	updateOrder = step{change: advance, arbitrary: true}
	cancelOrder = step{from: []status{created, shipped}, change: moveTo(cancelled)}
	billOrder   = step{from: []status{created, shipped, delivered}, change: leaveAlone}
	trackOrder  = step{from: []status{created, shipped}, change: label, alsoUpdated: true}
	shipOrder   = step{from: []status{created}, change: ship, alsoUpdated: true}
	returnOrder = step{from: []status{shipped, delivered}, change: moveTo(returned), alsoUpdated: true}
	redeemOrder = step{from: []status{created}, change: moveTo(delivered), alsoUpdated: true}
)

func fireOrderCreated(t *platform.Trigger) error {
	o := newOrder(t.Shop, nextOrderID(t.Shop), meli)
	ownCart := *o.CartID
	if err := orders.Set(t, o); err != nil {
		return err
	}
	// The channel and the cart shape the rest of an order, so choosing either means starting again.
	if cart := values.Deref(o.CartID); o.Channel != meli || cart != ownCart {
		o = newOrder(t.Shop, o.OrderID, o.Channel)
		o.joinCart(t.Shop, cart)
		if err := orders.Set(t, o); err != nil {
			return err
		}
	}
	emitOrder(t.Shop, orderCreated, saveOrder(t.Shop, o))
	return nil
}

// fireRedeemed sells a gift card unless the user names an order: the shop's other orders are parcels.
func fireRedeemed(t *platform.Trigger) error {
	if t.ID() != "" {
		return redeemOrder.trigger(nil)(t)
	}
	return redeemOrder.fire(t, saveOrder(t.Shop, newGiftCardOrder(t.Shop)))
}

// saveOrder stores an order, and takes the stock that it holds.
func saveOrder(s *platform.Shop, o *order) *order {
	o.moveStock(s, take)
	orders.Put(s, o)
	return o
}

func placedOrder(s *platform.Shop) *order { return saveOrder(s, newOrder(s, nextOrderID(s), meli)) }

func shippedOrder(s *platform.Shop) *order {
	o := placedOrder(s)
	shipOrder.takeSilently(s, o)
	return o
}

func emitOrder(s *platform.Shop, topic string, o *order) {
	s.Emit(platform.Occurrence{Event: topic, ResourceID: orders.ID(o), Payload: &o.orderPayload})
}

// trigger makes the step an event's Fire. create supplies an order when the shop has none that fits.
func (st step) trigger(create func(*platform.Shop) *order) func(*platform.Trigger) error {
	return func(t *platform.Trigger) error {
		o, err := orders.Pick(t, st.unfit, create)
		if err != nil {
			return err
		}
		return st.fire(t, o)
	}
}

func (st step) unfit(o *order) string {
	if st.from == nil || slices.Contains(st.from, o.InternalStatus) {
		return ""
	}
	return "it is " + o.InternalStatus.String()
}

func (st step) fire(t *platform.Trigger, o *order) error {
	if st.arbitrary && !t.Plain() {
		st.change = leaveAlone
	}
	st.begin(t.Shop, o)
	if err := orders.Set(t, o); err != nil {
		return err
	}
	emitOrder(t.Shop, t.Event, saveOrder(t.Shop, o))
	if st.alsoUpdated {
		emitOrder(t.Shop, orderUpdated, o)
	}
	return nil
}

// takeSilently takes the step as part of an order's past, which no event tells of.
func (st step) takeSilently(s *platform.Shop, o *order) {
	st.begin(s, o)
	saveOrder(s, o)
}

// begin puts the order's stock back, and saveOrder takes what it then holds. So stock follows
// whatever changes in between, be it the status or the items.
func (st step) begin(s *platform.Shop, o *order) {
	o.moveStock(s, putBack)
	st.change(s, o)
	o.DateModified = dateOf(s.Now)
}

func leaveAlone(*platform.Shop, *order) {}

func moveTo(next status) func(*platform.Shop, *order) {
	return func(_ *platform.Shop, o *order) {
		o.InternalStatus, o.OrderStatus, o.Shipping.Status = next, next.orderStatus(), next.shippingStatus()
	}
}

func label(s *platform.Shop, o *order) {
	o.arrangeShipping(s)
	if shared := o.sharedLabel(s); shared != nil && o.Shipping.TrackingID == nil {
		o.Shipping.TrackingID, o.Shipping.CourierExternal = shared.TrackingID, shared.CourierExternal
	} else {
		o.Shipping.TrackingID = new(s.Fake.Number(12))
		o.Shipping.CourierExternal = new(fake.Pick(s.Fake, "Estafeta Terrestre", "DHL Express", "FedEx Económico", "Paquetexpress"))
	}
	if o.InternalStatus == created {
		o.Shipping.Status = new("ready_to_ship")
	}
}

// sharedLabel returns the shipping of an order of the cart that is in the same parcel and has its label, if any.
func (o *order) sharedLabel(s *platform.Shop) *shipping {
	for _, other := range orders.By(s, values.Deref(o.CartID)) {
		if other.Shipping.TrackingID != nil && values.Deref(other.Shipping.ID) == values.Deref(o.Shipping.ID) {
			return &other.Shipping
		}
	}
	return nil
}

func ship(s *platform.Shop, o *order) {
	if o.Shipping.TrackingID == nil {
		label(s, o)
	}
	moveTo(shipped)(s, o)
}

// advance makes the change that a channel would most likely report next.
func advance(s *platform.Shop, o *order) {
	switch {
	case o.InternalStatus == created && o.Shipping.TrackingID == nil:
		label(s, o)
	case o.InternalStatus == created && s.Fake.Chance(50) && canAddUnit(s, o):
		o.Items[0].ItemQuantity++
		o.Items[0].addUp(platform.NothingGiven)
		o.addUp(platform.NothingGiven)
	case o.InternalStatus == created:
		o.Shipping.Cost = values.Amount(min(o.Shipping.Cost.Cents()+100*int64(s.Fake.Between(5, 25)), maxAmount*100))
	case o.InternalStatus == shipped:
		moveTo(delivered)(s, o)
	default:
		o.Buyer.Phone = s.Fake.Pattern("555#######")
	}
}

// canAddUnit reports whether the buyer can have one more of the first item. A bill fixes the total.
func canAddUnit(s *platform.Shop, o *order) bool {
	if len(o.Items) == 0 || bills.Get(s, orders.ID(o)) != nil {
		return false
	}
	p := products.Get(s, idText(o.Products[o.Items[0].SKU]))
	return p != nil && min(p.BaseStock, maxQuantity) > o.Items[0].ItemQuantity
}
