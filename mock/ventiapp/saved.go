package ventiapp

import (
	"cmp"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func shapes() []platform.Shape {
	return []platform.Shape{
		{Kind: bills.Kind, Keys: "orderId cdfi | orderId billingDate"},
		{Kind: orders.Kind, Keys: "orderId items | orderId internalStatus | orderId channel"},
		{Kind: products.Kind, Keys: "productId sku"},
		{Not: "an order's item; load the order", Keys: "itemQuantity"},
		{Not: platform.IsSubscription, Keys: "topic address"},
	}
}

// otherForm is that of a webhook, which lacks a few of the API's keys.
func otherForm(_ *platform.Shop, record any, from platform.Source) any {
	if o, ok := record.(*order); ok && !from.Record.Get("orderStatus").Exists() {
		return o.orderPayload
	}
	if b, ok := record.(*bill); ok && !from.Record.Get("series").Exists() {
		return b.billPayload
	}
	return nil
}

// unwrap has nothing to do: a webhook's body is the record.
func unwrap(_ string, webhook gjson.Result) gjson.Result { return webhook }

// pending reports whether an event has yet to change a saved record.
func pending(s *platform.Shop, event, id string) bool {
	switch event {
	case orderCancelled:
		return orders.Get(s, id).InternalStatus != cancelled
	case "orders/tracking":
		return orders.Get(s, id).Shipping.TrackingID == nil
	case "orders/shipment":
		st := orders.Get(s, id).InternalStatus
		return st == created || st == cancelled
	case "orders/returned":
		return orders.Get(s, id).InternalStatus != returned
	case "orders/redeemed":
		return orders.Get(s, id).InternalStatus != delivered
	}
	return event == productDeleted
}

func announce(s *platform.Shop, event, id string) error {
	switch described, _ := s.Platform.Event(event); described.Kind {
	case orders.Kind:
		emitOrder(s, event, orders.Get(s, id))
	case bills.Kind:
		s.Emit(platform.Occurrence{Event: event, ResourceID: id, Payload: bills.Get(s, id).billPayload})
	default:
		saveProduct(s, event, products.Get(s, id))
	}
	return nil
}

// Adopt implements [platform.Adopter]. The order took its stock elsewhere, so it holds none of this shop's.
func (o *order) Adopt(s *platform.Shop, _ platform.Source) {
	o.InternalStatus = cmp.Or(o.InternalStatus, created)
	o.OrderStatus = cmp.Or(o.OrderStatus, o.InternalStatus.orderStatus())
	o.shareCart(s)
}

// Adopt implements [platform.Adopter].
func (b *bill) Adopt(*platform.Shop, platform.Source) { b.Stamped = b.ExternalReference != "" }

// Adopt implements [platform.Adopter].
func (p *product) Adopt(*platform.Shop, platform.Source) { p.publish() }
