package tiendanube

import (
	"cmp"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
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

func (f *fulfillment) check() *platform.Reply {
	var statuses []string
	for _, st := range stages {
		statuses = append(statuses, st.status)
	}
	return oneOf("status", f.Status, statuses...)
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
		move.announce(s, o)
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

func fulfillmentEvents() []platform.Event {
	const prefix = "fulfillment_order/"
	return []platform.Event{
		{Name: prefix + "status_updated", Kind: orders.Kind, Summary: "An order's parcel moves on: packed, dispatched, delivered", Fire: fireFulfillmentMoved},
		{Name: prefix + "tracking_event_created", Kind: orders.Kind, Summary: "The carrier reports on a shipped order", Fire: fireTracking(addTracking)},
		{Name: prefix + "tracking_event_updated", Kind: orders.Kind, Summary: "The carrier corrects its last report", Fire: fireTracking(correctTracking)},
		{Name: prefix + "tracking_event_deleted", Kind: orders.Kind, Summary: "The carrier withdraws its last report", Fire: fireTracking(dropTracking)},
	}
}

func fireFulfillmentMoved(t *platform.Trigger) error {
	o, err := pickOrder(t, ifFinished, payment)
	if err != nil {
		return err
	}
	f := &o.State.Fulfillment
	id := f.ID
	f.Status = stages[max(usualStage(o.ShippingStatus), 0)+1].status
	if err := cmp.Or(platform.Override(t, f), cannotSet(f.check())); err != nil {
		return err
	}
	if f.ID != id {
		return api.Invalid("the id of a fulfillment order cannot change")
	}
	fulfillmentMoved(t.Shop, o)
	return nil
}

// A trackingChange returns a parcel's reports as they will be, and the one that the event is about.
type trackingChange func(*platform.Shop, []trackingEvent) ([]trackingEvent, *trackingEvent)

func fireTracking(change trackingChange) func(*platform.Trigger) error {
	return func(t *platform.Trigger) error {
		o, err := pickOrder(t, func(o *order) string {
			return cmp.Or(ifCancelled(o), unless("shipping_status", o.ShippingStatus, "shipped", "delivered"))
		}, payment, trackedDispatch())
		if err != nil {
			return err
		}
		reports, report := change(t.Shop, o.State.Fulfillment.TrackingEvents)
		if err := platform.Override(t, report); err != nil {
			return err
		}
		o.State.Fulfillment.TrackingEvents = reports
		orders.Put(t.Shop, o)
		emitFulfillment(t.Shop, t.Event, o, report.ID, report.Status)
		return nil
	}
}

func addTracking(s *platform.Shop, reports []trackingEvent) ([]trackingEvent, *trackingEvent) {
	const kept = 100
	report := trackingEvent{s.Fake.ULID(s.IDTime()), "dispatched", local(s, "El envío salió del depósito", "O pedido saiu do depósito"), values.At[rfc3339](s.Now)}
	if len(reports) > 0 {
		report.Status, report.Description = "in_transit", local(s, "En tránsito", "Em trânsito")
	}
	reports = append(reports[max(len(reports)-kept+1, 0):], report)
	return reports, &reports[len(reports)-1]
}

func lastTracking(s *platform.Shop, reports []trackingEvent) ([]trackingEvent, *trackingEvent) {
	if len(reports) == 0 {
		return addTracking(s, reports)
	}
	return reports, &reports[len(reports)-1]
}

func correctTracking(s *platform.Shop, reports []trackingEvent) ([]trackingEvent, *trackingEvent) {
	reports, last := lastTracking(s, reports)
	last.Description = local(s, "En el centro de distribución ", "No centro de distribuição ") + s.Fake.Number(2)
	return reports, last
}

func dropTracking(s *platform.Shop, reports []trackingEvent) ([]trackingEvent, *trackingEvent) {
	reports, last := lastTracking(s, reports)
	return reports[:len(reports)-1], last
}
