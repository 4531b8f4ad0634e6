package tiendanube

import (
	"cmp"
	"path"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// inventFor makes up the record of a saved webhook, where the kind's created event would not do.
func inventFor(s *platform.Shop, event, id string, webhook gjson.Result) {
	number := parseID(id)
	if number == 0 {
		return
	}
	switch path.Dir(event) {
	case "order":
		inventOrder(s, number, newCustomer(s)).liveThrough(s, event)
	case "fulfillment_order":
		inventOrder(s, number, newCustomer(s)).matchFulfillment(s, path.Base(event), webhook)
	case "customers":
		inventDataSubject(s, number, webhook)
	case "checkout":
		orderSerial.reserve(s, number)
	case "coupon":
		k := couponLifecycle.invent(s)
		k.ID = number
		coupons.Put(s, k)
	case "domain":
		st := *theStore(s)
		st.ID, st.Domains = number, orEmpty(st.Domains)
		stores.Put(s, &st)
	}
}

// inventOrder stores an order under an id. It holds no stock, like a saved one.
func inventOrder(s *platform.Shop, id int64, buyer *customer) *order {
	o := checkout(s, buyer)
	o.ID, o.PromotionalDiscount.OrderID, o.State.HoldsStock = id, id, false
	orderSerial.reserve(s, id)
	place(s, o, buyer)
	return o
}

// liveThrough brings a new order to the state in which an event leaves it.
func (o *order) liveThrough(s *platform.Shop, event string) {
	for _, st := range map[string][]step{
		payment.event:      {payment},
		preparing.event:    {payment, preparing},
		packing.event:      {payment, packing},
		unpacking.event:    {payment, packing, unpacking},
		dispatch.event:     {payment, packing, trackedDispatch()},
		fraudCheck.event:   {fraudCheck},
		voiding.event:      {voiding},
		fieldFilling.event: {fieldFilling},
		"order/cancelled":  {cancellation("customer", true)},
	}[event] {
		st.take(s, o)
	}
}

// matchFulfillment gives a new order the fulfillment order that a webhook tells of, with its label or tracking event.
func (o *order) matchFulfillment(s *platform.Shop, what string, webhook gjson.Result) {
	f, status := &o.State.Fulfillment, webhook.Get("status").Str
	f.ID = cmp.Or(webhook.Get("fulfillment_id").String(), f.ID)
	o.Fulfillments = &[]string{f.ID}
	payment.take(s, o)
	switch what {
	case "status_updated":
		if status == "READY_FOR_PICKUP" {
			o.ShippingPickupType = "pickup"
		}
		f.Status = stages[max(rank(status), 0)].status
		fulfillmentMoved(s, o)
	case "label_status_updated":
		id := cmp.Or(webhook.Get("id").String(), s.Fake.ULID(s.IDTime()))
		moved := statusChange{To: cmp.Or(status, "STARTED"), change: changedNow(s, nil)}
		f.Labels = []label{{ID: id, Status: moved.To, StatusHistory: []statusChange{moved}}}
		orders.Put(s, o)
	default:
		trackedDispatch().take(s, o)
		e := inventTrackingEvent(s, f)
		e.ID, e.Status = cmp.Or(webhook.Get("tracking_event_id").String(), e.ID), cmp.Or(status, e.Status)
		if what == "tracking_event_deleted" { // it must stay deletable, so it does not deliver the order
			f.TrackingEvents = []trackingEvent{e}
			orders.Put(s, o)
			return
		}
		o.commitTracking(s, "created", e)
	}
}

// maxInventedOrders bounds the work that one privacy webhook can ask for.
const maxInventedOrders = 100

// inventDataSubject stores the customer of a privacy webhook, and those of its orders that the store lacks.
func inventDataSubject(s *platform.Shop, id int64, webhook gjson.Result) {
	c, told := newCustomer(s), webhook.Get("customer")
	c.ID, c.Email = id, cmp.Or(told.Get("email").Str, c.Email)
	c.Phone = values.NullIfEmpty(told.Get("phone").String())
	c.Identification = values.NullIfEmpty(told.Get("identification").String())
	customers.Put(s, c)
	listed := append(webhook.Get("orders_to_redact").Array(), webhook.Get("orders_requested").Array()...)
	for _, entry := range listed[:min(len(listed), maxInventedOrders)] {
		if id := parseID(entry.String()); id != 0 && orders.Get(s, itoa(id)) == nil {
			inventOrder(s, id, c)
		}
	}
}
