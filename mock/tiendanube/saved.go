package tiendanube

import (
	"encoding/json"
	"path"
	"slices"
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

func shapes() []platform.Shape {
	const ofProduct, ofOrder = "; load the product", "; load the order"
	const expanded = ofOrder + " with aggregates=fulfillment_orders"
	all := []platform.Shape{
		{Kind: drafts.Kind, Keys: "checkout_url"},
		{Kind: checkouts.Kind, Keys: "abandoned_checkout_url"},
		{Kind: orders.Kind, Keys: "payment_status status | payment_status products"},
		{Kind: products.Kind, Keys: "name variants"},
		{Kind: categories.Kind, Keys: "name subcategories | name parent"},
		{Kind: customers.Kind, Keys: "email total_spent | email addresses | email default_address"},
		{Kind: locations.Kind, Keys: "is_default address | is_default priority"},
		{Kind: transactions.Kind, Keys: "payment_provider_id payment_method"},
		{Kind: coupons.Kind, Keys: "code type value | code type valid"},
		{Kind: contentPages.Kind, Keys: "name content"},
		{Kind: metafields.Kind, Keys: "namespace key"},
		{Kind: scripts.Kind, Keys: "src event | event current_version"},
		{Kind: providers.Kind, Keys: "supported_payment_methods"},
		{Kind: carriers.Kind, Keys: "name callback_url"},
		{Kind: carrierOptions.Kind, Keys: "code additional_days | code additional_cost"},
		{Kind: subscriptions.Kind, Keys: "concept_code recurring_frequency"},
		{Kind: charges.Kind, Keys: "concept_code from_date"},
		{Kind: stores.Kind, Keys: "original_domain"},
		{Not: "an order's line" + ofOrder, Keys: "variant_id quantity"},
		{Not: "a product's image" + ofProduct, Keys: "product_id src"},
		{Not: "a product's variant" + ofProduct, Keys: "product_id price | product_id values | product_id stock"},
		{Not: "a product's inventory level" + ofProduct, Keys: "location_id stock"},
		{Not: "an order's fulfillment order" + expanded, Keys: "assigned_location | line_items status"},
		{Not: "a transaction's event; load the transaction", Keys: "transaction_id type"},
		{Not: "an order's tracking event" + expanded, Keys: "status happened_at"},
		{Not: "a customer's address; load the customer", Keys: "zipcode default"},
		{Not: platform.IsSubscription, Keys: "event url"},
	}
	for _, cf := range []customFields{orderFields, variantFields, productFields, categoryFields, customerFields} {
		all = append(all, platform.Shape{Kind: cf.Kind, Keys: "name values owner_resource=" + cf.owner.resource +
			" | value_type owner_resource=" + cf.owner.resource})
	}
	return all
}

// otherForm follows the file's keys to the version, the scopes and the route that it came from.
func otherForm(s *platform.Shop, record any, from platform.Source) any {
	has := func(key string) bool { return from.Record.Get(key).Exists() }
	switch r := record.(type) {
	case *order:
		return r.formOf(s, from, has)
	case *coupon:
		return writtenCoupon(s, r, from.Record.Get("used").Raw == "null", from.Record.Get("value"))
	case *metafield:
		if has("deleted_at") {
			return createdMetafield(s, r)
		}
	case *customField:
		if !has("source") {
			return writtenField(s, r)
		}
	case *charge:
		if from.Webhook.Exists() {
			return r.chargeHead
		}
	}
	return nil
}

func (o *order) formOf(s *platform.Shop, from platform.Source, has func(key string) bool) json.RawMessage {
	switch {
	case from.Kind == drafts.Kind && has("abandoned_checkout_url"):
		return writtenDraft(s, o, has("customer"))
	case from.Kind == drafts.Kind:
		return draftJSON(s, o, has("customer"))
	}
	shown := orderView{
		flat: slices.ContainsFunc(v1Only, has), customer: has("customer"),
		fulfillmentOrders: has("fulfillments.0.id"), customFields: has("custom_fields"),
	}.show(s, o)
	if o.hasNumbersAsText(s) && from.Record.Get("store_id").Type == gjson.String {
		return o.withNumbersAsText(s, shown)
	}
	return shown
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
		emitAbout(s, event, id)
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
