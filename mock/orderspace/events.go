package orderspace

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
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
	{Name: orderDeleted, Kind: orders.Kind, Summary: "An order is removed", Fire: orderDeletion.fire},
	{Name: dispatchCreated, Kind: dispatches.Kind, Summary: "What is left of an order is shipped; the id names the order", Fire: fireDispatchCreated},
	{Name: invoiceCreated, Kind: invoices.Kind, Summary: "What is left of an order is invoiced; the id names the order", Fire: fireInvoiceCreated},
	{Name: invoiceDeleted, Kind: invoices.Kind, Summary: "An invoice is removed", Fire: invoiceDeletion.fire},
	{Name: paymentCreated, Kind: invoices.Kind, Summary: "An invoice is paid; the id names the invoice", Fire: firePaymentCreated},
	{Name: customerCreated, Kind: customers.Kind, Summary: "A customer is added", Fire: fireCustomerCreated},
	{Name: customerUpdated, Kind: customers.Kind, Summary: "A customer is changed", Fire: fireCustomerUpdated},
	{Name: customerDeleted, Kind: customers.Kind, Summary: "A customer is removed", Fire: customerDeletion.fire},
	{Name: productCreated, Kind: products.Kind, Summary: "A product is added", Fire: fireProductCreated},
	{Name: productUpdated, Kind: products.Kind, Summary: "A product is changed", Fire: fireProductUpdated},
	{Name: productDeleted, Kind: products.Kind, Summary: "A product is removed", Fire: productDeletion.fire},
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
	for _, element := range body.ForEach {
		name := element.Get("event").Str
		record := element.Get("data." + gjson.Escape(dataKey(name)))
		if !record.IsObject() || !slices.ContainsFunc(events, func(e platform.Event) bool { return e.Name == name }) {
			return nil
		}
		id := cmp.Or(record.Get("id").Str, record.Get("invoice_id").Str, record.Get("sku").Str)
		seen = append(seen, platform.Sighting{Event: name, ResourceID: id})
	}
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

// setAndSave applies the user's overrides, lets the record settle and, if it keeps the rules, calls save.
//
// Table.Set does nothing if nothing is set. But what is invented builds on the user's earlier
// figures, such as a conversion rate, so it too can be out of bounds and has to settle.
func setAndSave[T any](t *platform.Trigger, table platform.Table[T], record *T, save func()) error {
	err := table.Set(t, record)
	if err == nil && t.Plain() {
		err = any(record).(platform.Settler[T]).Settle(t.Shop, record, platform.NothingGiven)
	}
	if err == nil {
		save()
	}
	return err
}

// unmoved refuses an override of the field that says which record a trigger is about: that has been chosen by now.
func unmoved(path, chosen, now string) error {
	if now != chosen {
		return problem.New(problem.Invalid, path, "cannot change: give %.80q as the trigger's id instead", now)
	}
	return nil
}

// deletion is how a kind of record is deleted, by a route or a trigger. S is what its event shows of it.
type deletion[T any, S interface{ id() string }] struct {
	table  platform.Table[T]
	stub   func(record *T) S
	remove func(s *platform.Shop, record *T, stub S)
	// A trigger that names no record deletes one that is unused, or else one that it adds.
	unused func(s *platform.Shop, record *T) bool
	add    func(s *platform.Shop) *T
}

func (d deletion[T, S]) serve(s *platform.Shop, record *T) error {
	d.remove(s, record, d.stub(record))
	return nil
}

func (d deletion[T, S]) fire(t *platform.Trigger) error {
	record, err := prefer(t, d.table, func(record *T) bool { return d.unused(t.Shop, record) }, d.add)
	if err != nil {
		return err
	}
	stub := d.stub(record)
	if err := platform.Override(t, &stub); err != nil {
		return err
	}
	if err := unmoved("id", d.table.ID(record), stub.id()); err != nil {
		return err
	}
	d.remove(t.Shop, record, stub)
	return nil
}
