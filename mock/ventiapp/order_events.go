package ventiapp

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	orderCreated   = "orders/created"
	orderUpdated   = "orders/updated"
	orderCancelled = "orders/cancelled"
)

// step is something that happens to an order.
type step struct {
	topic, summary string
	from           []status // nil: any
	change         func(*platform.Shop, *order)
	// alsoUpdated marks a change of status or shipping that the English docs have no topic for.
	// They promise orders/updated for it.
	alsoUpdated bool
	// arbitrary marks a change that only gives the event a cause. Overrides take its place.
	arbitrary bool
}

var (
	updateOrder = step{topic: orderUpdated, summary: "An order gets its label, is delivered if it was on its way, or changes in a detail", change: amend, arbitrary: true}
	cancelOrder = step{topic: orderCancelled, summary: "An order is cancelled, and its stock comes back", from: []status{created, shipped}, change: moveTo(cancelled)}
	billOrder   = step{topic: "orders/billing", summary: "The buyer asks for a bill", from: []status{created, shipped, delivered}, change: leaveAlone}
	trackOrder  = step{topic: "orders/tracking", summary: "An order gets a tracking number", from: []status{created, shipped}, change: label, alsoUpdated: true}
	shipOrder   = step{topic: "orders/shipment", summary: "An order is handed to the carrier", from: []status{created}, change: ship, alsoUpdated: true}
	returnOrder = step{topic: "orders/returned", summary: "An order is sent back, and its stock with it", from: []status{shipped, delivered}, change: moveTo(returned), alsoUpdated: true}
	redeemOrder = step{topic: "orders/redeemed", summary: "A digital order is redeemed", from: []status{created}, change: moveTo(delivered), alsoUpdated: true}
)

func orderEvents() []platform.Event {
	return []platform.Event{
		{Name: orderCreated, Kind: orders.Kind, Summary: "A paid order comes in from a sales channel", Fire: fireOrderCreated},
		updateOrder.event(placedOrder), cancelOrder.event(placedOrder), billOrder.event(placedOrder),
		trackOrder.event(placedOrder), shipOrder.event(placedOrder), returnOrder.event(shippedOrder),
		{Name: redeemOrder.topic, Kind: orders.Kind, Summary: redeemOrder.summary, Fire: fireRedeemed},
	}
}

func fireOrderCreated(t *platform.Trigger) error {
	o := newOrder(t.Shop, nextOrderID(t.Shop), meli)
	ownCart := *o.CartID
	if err := set(t, orders, o, (*order).check); err != nil {
		return err
	}
	// The channel and the cart shape the rest of an order, so choosing either means starting again.
	if cart := values.Deref(o.CartID); o.Channel != meli || cart != ownCart {
		o = newOrder(t.Shop, o.OrderID, o.Channel)
		o.joinCart(t.Shop, cart)
		if err := set(t, orders, o, (*order).check); err != nil {
			return err
		}
	}
	emitOrder(t.Shop, orderCreated, placeOrder(t.Shop, o))
	return nil
}

// fireRedeemed sells a gift card unless the user names an order: the shop's other orders are parcels.
func fireRedeemed(t *platform.Trigger) error {
	if t.ID() != "" {
		return redeemOrder.event(nil).Fire(t)
	}
	return redeemOrder.fire(t, placeOrder(t.Shop, newGiftCardOrder(t.Shop)))
}

func placeOrder(s *platform.Shop, o *order) *order {
	noteArrival(s, o)
	o.moveStock(s, take)
	orders.Put(s, o)
	return o
}

func placedOrder(s *platform.Shop) *order { return placeOrder(s, newOrder(s, nextOrderID(s), meli)) }

func shippedOrder(s *platform.Shop) *order {
	o := placedOrder(s)
	shipOrder.takeSilently(s, o)
	return o
}

func emitOrder(s *platform.Shop, topic string, o *order) {
	s.Emit(platform.Occurrence{Event: topic, ResourceID: orders.ID(o), Payload: &o.orderPayload})
}

// event makes the step a trigger. create supplies an order when the shop has none that fits.
func (st step) event(create func(*platform.Shop) *order) platform.Event {
	return platform.Event{Name: st.topic, Kind: orders.Kind, Summary: st.summary, Fire: func(t *platform.Trigger) error {
		o, err := orders.Pick(t, st.unfit, create)
		if err != nil {
			return err
		}
		return st.fire(t, o)
	}}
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
	if err := set(t, orders, o, (*order).check); err != nil {
		return err
	}
	finishStep(t.Shop, o)
	if emitOrder(t.Shop, st.topic, o); st.alsoUpdated {
		emitOrder(t.Shop, orderUpdated, o)
	}
	return nil
}

// takeSilently takes the step as part of an order's past, which no event tells of.
func (st step) takeSilently(s *platform.Shop, o *order) {
	st.begin(s, o)
	finishStep(s, o)
}

// begin puts the order's stock back, and finishStep takes what it then holds. So stock follows
// whatever changes in between, be it the status or the items.
func (st step) begin(s *platform.Shop, o *order) {
	o.moveStock(s, putBack)
	st.change(s, o)
	o.DateModified = dateOf(s.Now)
}

func finishStep(s *platform.Shop, o *order) {
	o.moveStock(s, take)
	orders.Put(s, o)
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

// amend makes the change that a channel would most likely report next.
func amend(s *platform.Shop, o *order) {
	switch {
	case o.InternalStatus == created && o.Shipping.TrackingID == nil:
		label(s, o)
	case o.InternalStatus == created && s.Fake.Chance(50) && canAddUnit(s, o):
		o.Items[0].ItemQuantity++
		o.Items[0].addUp()
		o.addUp()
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
