package orderspace

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	customerCreated = "customer.created"
	customerUpdated = "customer.updated"
	customerDeleted = "customer.deleted"
	orderCreated    = "order.created"
	orderUpdated    = "order.updated"
	orderDeleted    = "order.deleted"
	dispatchCreated = "dispatch.created"
	invoiceCreated  = "invoice.created"
	invoiceDeleted  = "invoice.deleted"
	paymentCreated  = "payment.created"
	productCreated  = "product.created"
	productUpdated  = "product.updated"
	productDeleted  = "product.deleted"
	levelUpdated    = "inventory_level.updated"
)

var events = []platform.Event{
	{Name: orderCreated, Kind: orders.Kind, Summary: "An order is placed; the id may name its customer", Fire: fireOrderCreated},
	{Name: orderUpdated, Kind: orders.Kind, Summary: "An order is changed", Fire: fireOrderUpdated},
	{Name: orderDeleted, Kind: orders.Kind, Summary: "An order is removed", Fire: fireOrderDeleted},
	{Name: dispatchCreated, Kind: dispatches.Kind, Summary: "What is left of an order is shipped; the id names the order", Fire: fireDispatchCreated},
	{Name: invoiceCreated, Kind: invoices.Kind, Summary: "What is left of an order is invoiced; the id names the order", Fire: fireInvoiceCreated},
	{Name: invoiceDeleted, Kind: invoices.Kind, Summary: "An invoice is removed", Fire: fireInvoiceDeleted},
	{Name: paymentCreated, Kind: invoices.Kind, Summary: "An invoice is paid; the id names the invoice", Fire: firePaymentCreated},
	{Name: customerCreated, Kind: customers.Kind, Summary: "A customer is added", Fire: fireCustomerCreated},
	{Name: customerUpdated, Kind: customers.Kind, Summary: "A customer is changed", Fire: fireCustomerUpdated},
	{Name: customerDeleted, Kind: customers.Kind, Summary: "A customer is removed", Fire: fireCustomerDeleted},
	{Name: productCreated, Kind: products.Kind, Summary: "A product is added", Fire: fireProductCreated},
	{Name: productUpdated, Kind: products.Kind, Summary: "A product is changed", Fire: fireProductUpdated},
	{Name: productDeleted, Kind: products.Kind, Summary: "A product is removed", Fire: fireProductDeleted},
	{Name: levelUpdated, Kind: levels.Kind, Summary: "Stock changes; the id is the SKU", Fire: fireLevelUpdated},
}

// envelope is one element of a webhook's body.
type envelope struct {
	Event string         `json:"event"`
	Data  map[string]any `json:"data"`
}

// dataKey returns the key under which an event holds its record.
func dataKey(event string) string {
	key, _, _ := strings.Cut(event, ".")
	return key
}

func emit(s *platform.Shop, event, id string, record any) {
	s.Emit(platform.Occurrence{Event: event, ResourceID: id, Payload: envelope{event, map[string]any{dataKey(event): record}}})
}

func recognize(body gjson.Result) (seen []platform.Sighting) {
	if !body.IsArray() {
		return nil
	}
	body.ForEach(func(_, element gjson.Result) bool {
		name := element.Get("event").Str
		if !slices.ContainsFunc(events, func(e platform.Event) bool { return e.Name == name }) {
			seen = nil
			return false
		}
		record := element.Get("data." + dataKey(name))
		if !record.IsObject() {
			seen = nil
			return false
		}
		seen = append(seen, platform.Sighting{Event: name, ResourceID: cmp.Or(record.Get("id").Str, record.Get("invoice_id").Str, record.Get("sku").Str)})
		return true
	})
	return seen
}

// prefer is Table.Pick for an event that can happen to any record which the user names, but
// that left to itself takes only a suitable one.
func prefer[T any](t *platform.Trigger, table platform.Table[T], suitable func(*T) bool, create func(*platform.Shop) *T) (*T, error) {
	return table.Pick(t, func(record *T) string {
		if t.ID() != "" || suitable(record) {
			return ""
		}
		return "it is in use"
	}, create)
}

// overrideAbout applies the user's overrides to a payload that is about a stored record. id points
// to the payload's field, at path, that says which: a record has been chosen by now, so it must stay.
func overrideAbout[T any](t *platform.Trigger, payload *T, path string, id *string) error {
	chosen := *id
	if err := platform.Override(t, payload); err != nil {
		return err
	}
	return unmoved(path, chosen, *id)
}

func unmoved(path, chosen, now string) error {
	if now != chosen {
		return api.Invalid("cannot set %s: give %.80q as the trigger's id instead", path, now)
	}
	return nil
}
