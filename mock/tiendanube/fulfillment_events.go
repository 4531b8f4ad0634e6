package tiendanube

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func fulfillmentEvents() []platform.Event {
	event := func(name, summary string, fire func(*platform.Trigger) error) platform.Event {
		return platform.Event{Name: "fulfillment_order/" + name, Kind: orders.Kind, Summary: summary, Fire: fire}
	}
	return []platform.Event{
		event("label_status_updated", "An order's shipping label moves on", fireLabelMoved),
		event("status_updated", "An order's parcel moves on: packed, dispatched, delivered", fireFulfillmentMoved),
		event("tracking_event_created", "The carrier reports on a shipped order", fireTracking("created")),
		event("tracking_event_updated", "The carrier corrects its last report", fireTracking("updated")),
		event("tracking_event_deleted", "The carrier withdraws its last report", fireTracking("deleted")),
	}
}

func fireFulfillmentMoved(t *platform.Trigger) error {
	o, err := pickOrder(t, ifFinished, payment)
	if err != nil {
		return err
	}
	f := &o.State.Fulfillment
	id := f.ID
	f.Status = o.nextStatus()
	if err := platform.OverrideOnly(t, f); err != nil {
		return err
	}
	if err := checkStatus(f.Status); err != nil {
		return err
	}
	if f.ID != id {
		return problem.New(problem.Invalid, "id", "of a fulfillment order cannot change")
	}
	if f.Status == "READY_FOR_PICKUP" {
		o.ShippingPickupType = "pickup"
	}
	fulfillmentMoved(t.Shop, o)
	return nil
}

// nextStatus returns the next of the usual statuses that the fulfillment order may take.
func (o *order) nextStatus() string {
	for _, status := range []string{"PACKED", "DISPATCHED"} {
		if o.shippingType() != nonShippable && o.forbids(status) == "" {
			return status
		}
	}
	return "DELIVERED"
}

func fireTracking(verb string) func(*platform.Trigger) error {
	return func(t *platform.Trigger) error {
		o, err := pickOrder(t, func(o *order) string { return untrackable(o, verb) }, payment, trackedDispatch())
		if err != nil {
			return err
		}
		f := &o.State.Fulfillment
		if verb == "created" || len(f.TrackingEvents) == 0 {
			f.TrackingEvents = appendRecent(f.TrackingEvents, inventTrackingEvent(t.Shop, f))
		}
		last := &f.TrackingEvents[len(f.TrackingEvents)-1]
		if verb == "updated" {
			last.Description = local(t.Shop, "En el centro de distribución ", "No centro de distribuição ") + t.Fake.Number(2)
			last.touch(t.Shop)
		}
		if err := platform.OverrideOnly(t, last); err != nil {
			return err
		}
		if err := last.check(); err != nil {
			return err
		}
		o.commitTracking(t.Shop, verb, *last)
		return nil
	}
}

func inventTrackingEvent(s *platform.Shop, f *fulfillment) trackingEvent {
	e := blankTrackingEvent(s)
	e.Status, e.Description = "dispatched", local(s, "El envío salió del depósito", "O pedido saiu do depósito")
	if len(f.TrackingEvents) > 0 {
		e.Status, e.Description = "in_transit", local(s, "En tránsito", "Em trânsito")
	}
	return e
}

// nextLabelStatus is a label's usual course. It leaves out READY_TO_DOWNLOAD, for which no event is sent.
var nextLabelStatus = map[string]string{"STARTED": "IN_PROGRESS", "IN_PROGRESS": "READY_TO_USE", "READY_TO_USE": "DOWNLOADED"}

// fireLabelMoved moves an order's newest label on, or starts another if that one has come to its end.
func fireLabelMoved(t *platform.Trigger) error {
	o, err := pickOrder(t, ifFinished, payment)
	if err != nil {
		return err
	}
	f := &o.State.Fulfillment
	if n := len(f.Labels); n == 0 || nextLabelStatus[f.Labels[n-1].Status] == "" {
		f.Labels = appendRecent(f.Labels, label{ID: t.Fake.ULID(t.IDTime()), TrackingInfo: o.trackingInfo()})
	}
	l := &f.Labels[len(f.Labels)-1]
	from := l.Status
	l.Status = cmp.Or(nextLabelStatus[from], "STARTED")
	if err := platform.OverrideOnly(t, l); err != nil {
		return err
	}
	err = problem.OneOf("status", l.Status, "STARTED", "IN_PROGRESS", "READY_TO_USE", "DOWNLOADED", "FAILED", "CANCELED", "SUSPENDED")
	if err != nil {
		return err
	}
	moved := statusChange{From: values.NullIfEmpty(from), To: l.Status, change: changedNow(t.Shop, nil)}
	l.StatusHistory = appendRecent(l.StatusHistory, moved)
	orders.Put(t.Shop, o)
	emitFulfillment(t.Shop, "label_status_updated", o, fulfillmentNotice{notice: notice{ID: l.ID}, Status: l.Status})
	return nil
}
