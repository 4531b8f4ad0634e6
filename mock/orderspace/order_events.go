package orderspace

import (
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func fireOrderCreated(t *platform.Trigger) (err error) {
	var c *customer
	if !strings.HasPrefix(t.ID(), "cu_") {
		c = regular(t.Shop)
	} else if c, err = customers.Pick(t, nil, addCustomer); err != nil {
		return err
	}
	o := inventOrder(t.Shop, c, catalogueSize)
	invented := o.ID
	return setAndSave(t, orders, o, func() {
		if o.ID == t.ID() && o.ID == c.ID { // Set gives a new record the trigger's id, but that named the customer
			o.ID = invented
		}
		stock := &movements{}
		shipIfFulfilled(t.Shop, o, stock)
		placeOrder(t.Shop, o)
		t.Quietly(func() { stock.apply(t.Shop) })
		emit(t.Shop, orderCreated, o.ID, o)
	})
}

func fireOrderUpdated(t *platform.Trigger) error {
	o, err := prefer(t, orders, (*order).open, addOrder)
	if err != nil {
		return err
	}
	stock := released(o)
	if t.Plain() {
		o.InternalNote = another(t.Shop, orderNotes, o.InternalNote)
	}
	return setAndSave(t, orders, o, func() {
		shipIfFulfilled(t.Shop, o, stock)
		saveOrder(t.Shop, orderUpdated, o, stock)
	})
}

// shipIfFulfilled dispatches, without an event, what is left of an order that the user set to
// fulfilled. Otherwise its goods would return to stock. Counts that the user set stand.
func shipIfFulfilled(s *platform.Shop, o *order, stock *movements) {
	if o.shipRest && len(o.toDispatch()) > 0 {
		bookDispatch(s, o, inventDispatch(s, o), stock)
	}
	o.shipRest = false
}

var _ platform.Settler[order] = (*order)(nil)

// Settle lets a customer_id bring the customer's details, and an sku its name and price.
func (o *order) Settle(s *platform.Shop, before *order, given platform.Given) error {
	c := customers.Get(s, o.CustomerID)
	moved := c != nil && given("customer_id")
	if moved {
		o.placeFor(s, c, given)
	} else if c == nil {
		c = &customer{}
	}
	o.shipRest = given("status") && o.Status == statusFulfilled
	recounted, skus := false, skuFinder{}
	for i := range o.Lines {
		l, inLine := &o.Lines[i], given.Under("order_lines", i)
		if l.ID == "" {
			l.ID = newID(s, "ol")
		}
		if p, v := skus.find(s, l.SKU); p != nil && (moved || inLine("sku")) {
			l.sell(s, c, p, v, inLine)
		} else if inLine("tax_rate_id") {
			l.tax(s, inLine)
		}
		zeroIfUnset(&l.UnitPrice, &l.TaxRate)
		recounted = recounted || slices.ContainsFunc([]string{"quantity", "invoiced", "dispatched"}, inLine)
		o.shipRest = o.shipRest && !inLine("dispatched")
	}
	if moved {
		o.addUp("order_lines", o.charges(), given)
	} else {
		o.settle("order_lines", o.charges(), given)
	}
	if recounted {
		platform.Derive(given, "status", &o.Status, o.progress())
	}
	if err := o.check(); err != nil {
		return err
	}
	if orders.Get(s, o.ID) != nil && o.Number == before.Number {
		return nil // a saved order may share its number with one that the shop had
	}
	return unique(s, orders, o, "number", o.Number)
}
