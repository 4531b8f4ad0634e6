package tiendanube

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// fulfillment is what an order's one fulfillment order does not share with it.
type fulfillment struct {
	ID             string          `json:"id"`
	Status         string          `json:"status"`
	TrackingEvents []trackingEvent `json:"tracking_events"`
	LocationID     string          `json:"$location,omitempty"` // if the app that made the order chose one
}

type trackingEvent struct {
	ID          string   `json:"id"`
	Status      string   `json:"status"`
	Description string   `json:"description"`
	HappenedAt  newStamp `json:"happened_at"`
}

// stage pairs a fulfillment order's status with its order's shipping_status, and with the order's event.
type stage struct{ status, shipping, event string }

// stages starts with the usual course.
var stages = []stage{
	{"UNPACKED", "unpacked", "order/unpacked"},
	{"PACKED", "unshipped", "order/packed"},
	{"DISPATCHED", "shipped", "order/fulfilled"},
	{"DELIVERED", "delivered", orderUpdated},
	{"IN_PREPARATION", "unpacked", "order/unpacked"},
	{"READY_FOR_PICKUP", "shipped", "order/fulfilled"},
}

func (f *fulfillment) stage() stage {
	if i := slices.IndexFunc(stages, func(st stage) bool { return st.status == f.Status }); i >= 0 {
		return stages[i]
	}
	return stage{}
}

func usualStage(shipping string) int {
	return slices.IndexFunc(stages, func(st stage) bool { return st.shipping == shipping })
}

// follow keeps the status in step with the order's.
func (f *fulfillment) follow(shipping string) {
	if i := usualStage(shipping); i >= 0 && f.stage().shipping != shipping {
		f.Status = stages[i].status
	}
}

func (f *fulfillment) check() error {
	return problem.OneOf("status", f.Status, values.Map(stages, func(st stage) string { return st.status })...)
}

func ifFinished(o *order) string {
	if o.ShippingStatus == "delivered" {
		return "it has been delivered"
	}
	return ifCancelled(o)
}

// fulfillmentMoved stores a fulfillment order's new status, which its order follows.
func fulfillmentMoved(s *platform.Shop, o *order) {
	before, reached := o.ShippingStatus, o.State.Fulfillment.stage()
	move := step{event: reached.event, apply: func(_ *platform.Shop, o *order) { o.ShippingStatus = reached.shipping }}
	move.take(s, o)
	emitFulfillment(s, "fulfillment_order/status_updated", o, "", reached.status)
	if reached.shipping != before {
		move.emit(s, o)
	}
}

func emitFulfillment(s *platform.Shop, event string, o *order, trackingEventID, status string) {
	emit(s, event, itoa(o.ID), struct {
		notice
		OrderID         string `json:"order_id"`
		FulfillmentID   string `json:"fulfillment_id"`
		TrackingEventID string `json:"tracking_event_id,omitempty"`
		Status          string `json:"status"`
	}{notice{StoreID: s.Account.ID, Event: event}, itoa(o.ID), o.State.Fulfillment.ID, trackingEventID, status})
}
