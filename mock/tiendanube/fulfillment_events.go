package tiendanube

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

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
	if err := platform.Override(t, f); err != nil {
		return err
	}
	if err := f.check(); err != nil {
		return err
	}
	if f.ID != id {
		return problem.New(problem.Invalid, "id", "of a fulfillment order cannot change")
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
