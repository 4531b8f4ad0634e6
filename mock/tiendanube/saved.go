package tiendanube

import (
	"path"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// unwrap finds a charge, which is the only record that a webhook carries.
func unwrap(event string, webhook gjson.Result) gjson.Result {
	if strings.HasPrefix(event, "charge/") && webhook.Get("charge.id").Exists() {
		return webhook.Get("charge")
	}
	return gjson.Result{}
}

// possibleKinds tells apart orders, drafts and checkouts, and the five kinds of custom field.
func possibleKinds(record gjson.Result) []string {
	has := func(key string) bool { return record.Get(key).Exists() }
	switch {
	case has("checkout_url"):
		return []string{drafts.Kind, orders.Kind, checkouts.Kind}
	case has("abandoned_checkout_url"):
		return []string{checkouts.Kind}
	case has("payment_status") && has("shipping_status"):
		return []string{orders.Kind, drafts.Kind}
	}
	for _, cf := range []customFields{orderFields, variantFields, productFields, categoryFields, customerFields} {
		if has("value_type") && record.Get("owner_resource").Str == cf.owner.resource {
			return []string{cf.Kind}
		}
	}
	return nil
}

// isPending reports whether an event has yet to change a saved record.
func isPending(s *platform.Shop, event, id string) bool {
	switch path.Dir(event) {
	case "order":
		return orders.Get(s, id).awaits(event)
	case "fulfillment_order":
		return orders.Get(s, id).State.Fulfillment.awaits(path.Base(event))
	case "charge":
		return event == "charge/paid" && !charges.Get(s, id).Paid
	}
	return path.Base(event) == "deleted"
}

func (o *order) awaits(event string) bool {
	switch event {
	case payment.event:
		return o.PaymentStatus != "paid"
	case pending.event:
		return o.PaymentStatus != "pending"
	case voiding.event:
		return o.PaymentStatus != "voided"
	case fraudCheck.event:
		return o.PaymentStatus != "authorized"
	case preparing.event, unpacking.event:
		return o.ShippingStatus != "unpacked"
	case packing.event:
		return o.ShippingStatus != "unshipped" && !o.shipped()
	case dispatch.event:
		return !o.shipped()
	case "order/cancelled":
		return o.Status != "cancelled"
	}
	return false
}

// awaits reports whether an event still needs the label or the tracking event that it is about, or has to delete one.
func (f *fulfillment) awaits(what string) bool {
	switch what {
	case "label_status_updated":
		return len(f.Labels) == 0
	case "tracking_event_created", "tracking_event_updated":
		return len(f.TrackingEvents) == 0
	}
	return what == "tracking_event_deleted"
}

func announce(s *platform.Shop, event, id string) error {
	switch family := path.Dir(event); {
	case event == preparing.event:
		orders.Get(s, id).announcePreparation(s)
	case family == "fulfillment_order":
		orders.Get(s, id).announceFulfillment(s, path.Base(event))
	case family == "charge":
		commitCharge(s, event, charges.Get(s, id))
	case isPrivacy(event):
		emitPrivacy(s, event, customers.Get(s, id))
	case event == domainUpdated:
		emit(s, event, id, bareNotice(s, event))
	default:
		emit(s, event, id, noticeOf(s, event, id))
	}
	return nil
}

// announcePreparation moves the fulfillment order alone. An unpacked order looks the same whether or not it is being prepared.
func (o *order) announcePreparation(s *platform.Shop) {
	preparing.apply(s, o)
	o.noteFulfillment(s, nil)
	orders.Put(s, o)
	emitID(s, preparing.event, o.ID)
}

func (o *order) announceFulfillment(s *platform.Shop, what string) {
	f := &o.State.Fulfillment
	switch what {
	case "status_updated":
		emitStatus(s, o)
	case "label_status_updated":
		last := f.Labels[len(f.Labels)-1]
		emitFulfillment(s, what, o, fulfillmentNotice{notice: notice{ID: last.ID}, Status: last.Status})
	default:
		last := f.TrackingEvents[len(f.TrackingEvents)-1]
		emitFulfillment(s, what, o, fulfillmentNotice{TrackingEventID: last.ID, Status: last.Status})
	}
}
