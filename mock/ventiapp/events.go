package ventiapp

import (
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	orderCreated   = "orders/created"
	orderUpdated   = "orders/updated"
	orderCancelled = "orders/cancelled"
	productCreated = "products/created"
	productUpdated = "products/updated"
	productDeleted = "products/deleted"
	invoiceCreated = "invoice/created"
)

func events() (list []platform.Event) {
	add := func(name, kind string, fire func(*platform.Trigger) error, summary string) {
		list = append(list, platform.Event{Name: name, Kind: kind, Summary: summary, Fire: fire})
	}
	add(orderCreated, orders.Kind, fireOrderCreated, "A paid order comes in from a sales channel")
	add(orderUpdated, orders.Kind, updateOrder.trigger(placedOrder),
		"An order gets its label, is delivered if it was on its way, or changes in a detail")
	add(orderCancelled, orders.Kind, cancelOrder.trigger(placedOrder), "An order is cancelled, and its stock comes back")
	add("orders/billing", orders.Kind, billOrder.trigger(placedOrder), "The buyer asks for a bill")
	add("orders/tracking", orders.Kind, trackOrder.trigger(placedOrder), "An order gets a tracking number")
	add("orders/shipment", orders.Kind, shipOrder.trigger(placedOrder), "An order is handed to the carrier")
	add("orders/returned", orders.Kind, returnOrder.trigger(shippedOrder), "An order is sent back, and its stock with it")
	add("orders/redeemed", orders.Kind, fireRedeemed, "A digital order is redeemed")
	add("bills/created", bills.Kind, fireBill, "An order is billed; the id is the order's")
	add(invoiceCreated, bills.Kind, fireBill, "An order's bill is stamped as a tax invoice; the id is the order's")
	add(productCreated, products.Kind, fireProductCreated, "A product is added")
	add(productUpdated, products.Kind, fireProductChanged, "A product's price goes up a little")
	add(productDeleted, products.Kind, fireProductChanged, "A product is deleted")
	return list
}
