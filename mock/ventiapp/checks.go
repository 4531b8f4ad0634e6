package ventiapp

import "github.com/tillhook/tillhook/mock/internal/platform"

// checks tells the audit of a receiver what matters here.
func checks() platform.Checks {
	return platform.Checks{
		Holders: []string{orders.Kind},
		Events:  []string{orderCreated, orderUpdated, orderCancelled}, Pair: [2]string{orderCreated, orderUpdated},
		Text: "comments", NumericIDs: true,
		Nulls: []string{
			"comments", "cartId", "items.0.variationId", "items.0.variationName",
			"shipping.shippingId", "shipping.shippingStatus", "shipping.shippingTrackingId",
		},
		Markers: []platform.Marker{
			{Path: "externalId", Format: "%d"},
			{Path: "externalNumber", Format: "%d"},
			{Path: "buyer.email", Format: "%s@example.com"},
			{Path: "buyer.lastname", Format: "Solís %s"},
			{Path: "buyer.phone", Format: "55%d"},
			{Path: "comments", Format: "Ref. %s"},
		},
		Lines: "items", Identity: []string{"cartId"},
		Life: []platform.Step{{Event: orderCreated}, {Event: orderUpdated}, {Event: orderCancelled}},
	}
}
