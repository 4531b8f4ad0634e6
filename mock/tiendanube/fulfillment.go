package tiendanube

import (
	"reflect"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// fulfillment is what an order's one fulfillment order does not share with it. A trigger's overrides
// address this struct, so what they may not set is under a $ key.
type fulfillment struct {
	ID             string          `json:"id"`
	Status         string          `json:"status"`
	TrackingEvents []trackingEvent `json:"tracking_events"`

	Number          int64            `json:"$number,omitempty"`
	LocationID      string           `json:"$location,omitempty"` // if an app chose one
	StatusHistory   []statusChange   `json:"$status_history,omitempty"`
	TrackingHistory []trackingChange `json:"$tracking_info_history,omitempty"`
	FulfilledAt     *newStamp        `json:"$fulfilled_at,omitempty"`
	Labels          []label          `json:"$labels,omitempty"`
	// Destination and Shipping are as an app last wrote them, for the parts that the order has no field for.
	Destination *site     `json:"$destination,omitempty"`
	Shipping    *shipment `json:"$shipping,omitempty"`
}

// change ends each entry of a fulfillment order's histories.
type change struct {
	HappenedAt newStamp `json:"happened_at"`
	CreatedAt  newStamp `json:"created_at"`
	AppID      *string  `json:"app_id"`
	UserID     *string  `json:"user_id"`
}

func changedNow(s *platform.Shop, app *string) change {
	return change{HappenedAt: newNow(s), CreatedAt: newNow(s), AppID: app}
}

type statusChange struct {
	From *string `json:"from_status"`
	To   string  `json:"to_status"`
	change
}

type trackingChange struct {
	From trackingInfo `json:"from_tracking_info"`
	To   trackingInfo `json:"to_tracking_info"`
	change
}

type trackingInfo struct {
	Code *string `json:"code"`
	URL  *string `json:"url"`
}

type label struct {
	ID            string         `json:"id"`
	Status        string         `json:"status"`
	TrackingInfo  trackingInfo   `json:"tracking_info"`
	StatusHistory []statusChange `json:"status_history"`
}

// stage pairs a fulfillment order's status with its order's shipping_status, and with the order's event.
type stage struct{ status, shipping, event string }

// stages are in the order in which a fulfillment order may pass them. The first one for a shipping_status is the usual one.
var stages = []stage{
	{status: "UNPACKED", shipping: "unpacked", event: "order/unpacked"},
	{status: "IN_PREPARATION", shipping: "unpacked", event: "order/in_preparation"},
	{status: "PACKED", shipping: "unshipped", event: "order/packed"},
	{status: "DISPATCHED", shipping: "shipped", event: "order/fulfilled"},
	{status: "READY_FOR_PICKUP", shipping: "shipped", event: "order/fulfilled"},
	{status: "DELIVERED", shipping: "delivered", event: "order/fulfilled"},
}

// rank returns a status's place among the stages, or -1.
func rank(status string) int {
	return slices.IndexFunc(stages, func(st stage) bool { return st.status == status })
}

func checkStatus(status string) error {
	return problem.OneOf("status", status, values.Map(stages, func(st stage) string { return st.status })...)
}

func (f *fulfillment) stage() stage { return stages[max(rank(f.Status), 0)] }

func (f *fulfillment) reached(status string) bool { return rank(f.Status) >= rank(status) }

func (f *fulfillment) takeNumber(s *platform.Shop) { f.Number = s.Next("fulfillment order number", 1) }

// follow keeps the status in step with the order's.
func (f *fulfillment) follow(shipping string) {
	i := slices.IndexFunc(stages, func(st stage) bool { return st.shipping == shipping })
	if i >= 0 && f.stage().shipping != shipping {
		f.Status = stages[i].status
	}
}

func (o *order) trackingInfo() trackingInfo {
	return trackingInfo{Code: o.ShippingTrackingNumber, URL: o.ShippingTrackingURL}
}

// noteFulfillment adds to the histories whatever has changed since their last entries. app is who changed it, or nil.
func (o *order) noteFulfillment(s *platform.Shop, app *string) {
	f := &o.State.Fulfillment
	status, tracking := stages[0].status, trackingInfo{}
	if n := len(f.StatusHistory); n > 0 {
		status = f.StatusHistory[n-1].To
	}
	if n := len(f.TrackingHistory); n > 0 {
		tracking = f.TrackingHistory[n-1].To
	}
	if status != f.Status {
		f.StatusHistory = appendRecent(f.StatusHistory, statusChange{From: &status, To: f.Status, change: changedNow(s, app)})
	}
	if !reflect.DeepEqual(tracking, o.trackingInfo()) {
		entry := trackingChange{From: tracking, To: o.trackingInfo(), change: changedNow(s, app)}
		f.TrackingHistory = appendRecent(f.TrackingHistory, entry)
	}
	if f.Status != "DELIVERED" {
		f.FulfilledAt = nil
	} else if f.FulfilledAt == nil {
		f.FulfilledAt = new(newNow(s))
	}
}

const nonShippable = "non-shippable"

func (o *order) shippingType() string {
	written := o.State.Fulfillment.Shipping
	if written == nil && !o.HasShippableProducts || written != nil && written.Type == nonShippable {
		return nonShippable
	}
	return o.ShippingPickupType
}

// forbids says why the order's fulfillment order cannot move to another status, or returns "".
func (o *order) forbids(status string) string {
	f, kind := &o.State.Fulfillment, o.shippingType()
	extras := values.Deref(values.Deref(f.Shipping).Extras)
	switch {
	case f.reached(status) && (status != "UNPACKED" || f.reached("DISPATCHED")):
		return "the only way back is to UNPACKED, from IN_PREPARATION or PACKED"
	case status == "READY_FOR_PICKUP" && kind != "pickup":
		return "that is for the shipping type pickup, and this is " + kind
	case status == "PACKED" && kind == nonShippable:
		return "it is non-shippable, so it goes straight to DELIVERED"
	case status == "DISPATCHED" && kind == "pickup" && extras.Shippable != nil && !*extras.Shippable:
		return "it is a pickup whose extras.shippable is false"
	}
	return ifCancelled(o)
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
	if o.shipped() && o.State.Fulfillment.reached("DISPATCHED") {
		move.event = orderUpdated // order/fulfilled was sent when it left
	}
	move.take(s, o)
	emitStatus(s, o)
	if reached.shipping != before || reached.status == "IN_PREPARATION" {
		move.emit(s, o)
	}
}

// fulfillmentNotice is the payload of the events about a fulfillment order.
type fulfillmentNotice struct {
	notice
	OrderID         string `json:"order_id"`
	FulfillmentID   string `json:"fulfillment_id"`
	TrackingEventID string `json:"tracking_event_id,omitempty"`
	Status          string `json:"status"`
}

// emitFulfillment completes a payload that has its status and any id of its own, and emits it.
func emitFulfillment(s *platform.Shop, what string, o *order, payload fulfillmentNotice) {
	payload.StoreID, payload.Event = s.Account.ID, "fulfillment_order/"+what
	payload.OrderID, payload.FulfillmentID = itoa(o.ID), o.State.Fulfillment.ID
	emit(s, payload.Event, payload.OrderID, payload)
}

func emitStatus(s *platform.Shop, o *order) {
	emitFulfillment(s, "status_updated", o, fulfillmentNotice{Status: o.State.Fulfillment.Status})
}
