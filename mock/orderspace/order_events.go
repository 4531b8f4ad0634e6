package orderspace

import (
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func fireOrderCreated(t *platform.Trigger) (err error) {
	var c *customer
	table := orders
	if strings.HasPrefix(t.ID(), "cu_") {
		table.IDPath = "" // the id is the customer's, and not one for the new order
		if c, err = customers.Pick(t, nil, addCustomer); err != nil {
			return err
		}
	} else {
		c = regular(t.Shop)
	}
	o := inventOrder(t.Shop, c, catalogueSize)
	if err := table.Set(t, o); err != nil {
		return err
	}
	if err := o.check(t.Shop); err != nil {
		return err
	}
	var stock movements
	shipIfFulfilled(t, o, &stock)
	placeOrder(t.Shop, o)
	t.Quietly(func() { stock.apply(t.Shop) })
	emit(t.Shop, orderCreated, o.ID, o)
	return nil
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
	if err := orders.Set(t, o); err != nil {
		return err
	}
	if err := o.check(t.Shop); err != nil {
		return err
	}
	shipIfFulfilled(t, o, &stock)
	saveOrder(t.Shop, orderUpdated, o, stock)
	return nil
}

// shipIfFulfilled dispatches, without an event, what is left of an order that the user set to
// fulfilled. Otherwise its goods would return to stock. Counts that the user set stand.
func shipIfFulfilled(t *platform.Trigger, o *order, stock *movements) {
	asked := t.AskedJSON()
	if asked.Get("status").Str != statusFulfilled || len(o.toDispatch()) == 0 {
		return
	}
	for i := range o.Lines {
		if asked.Get(elementPath("order_lines", i) + "dispatched").Exists() {
			return
		}
	}
	bookDispatch(t.Shop, o, inventDispatch(t.Shop, o), stock)
}

func fireOrderDeleted(t *platform.Trigger) error {
	o, err := prefer(t, orders, func(o *order) bool {
		return !slices.ContainsFunc(o.Lines, func(l orderLine) bool { return l.Invoiced+l.Dispatched > 0 })
	}, addOrder)
	if err != nil {
		return err
	}
	stub := o.stub()
	if err := overrideAbout(t, &stub, "id", &stub.ID); err != nil {
		return err
	}
	deleteOrder(t.Shop, o, stub)
	return nil
}

// settleOrder lets a customer_id bring the customer's details, and an sku its name and price.
func settleOrder(s *platform.Shop, o *order, isSet func(string) bool) {
	c := customers.Get(s, o.CustomerID)
	moved := c != nil && isSet("customer_id")
	if moved {
		o.placeFor(s, c, isSet)
	} else if c == nil {
		c = &customer{}
	}
	recounted := false
	for i := range o.Lines {
		l, inLine := &o.Lines[i], within(isSet, elementPath("order_lines", i))
		if l.ID == "" {
			l.ID = newID(s, "ol")
		}
		if p, v := findSKU(s, l.SKU); p != nil && (moved || inLine("sku")) {
			l.sell(s, c, p, v, inLine)
		} else if inLine("tax_rate_id") {
			l.tax(s, inLine)
		}
		zeroIfUnset(&l.UnitPrice, &l.TaxRate)
		recounted = recounted || slices.ContainsFunc([]string{"quantity", "invoiced", "dispatched"}, inLine)
	}
	if moved {
		o.addUp("order_lines", o.charges(), isSet)
	} else {
		o.settle("order_lines", o.charges(), isSet)
	}
	if recounted {
		follow(isSet, "status", &o.Status, o.progress())
	}
}
