package orderspace

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func orderRoutes() []platform.Route {
	return resource[order]{
		table: orders, plural: "orders", filters: filterOrders, create: createOrder,
		remove: func(s *platform.Shop, o *order) error {
			deleteOrder(s, o, o.stub())
			return nil
		},
	}.routes()
}

func filterOrders(f *filters[order]) {
	created := func(o *order) time.Time { return o.Created.Time }
	delivery := func(o *order) time.Time { return o.DeliveryDate.Time }
	f.when("created_since", since, created)
	f.when("created_before", time.Time.Before, created)
	f.when("delivery_date_since", since, delivery)
	f.when("delivery_date_before", time.Time.Before, delivery)
	f.equal("number", func(o *order) string { return strconv.FormatInt(o.Number, 10) })
	f.equal("status", func(o *order) string { return o.Status })
	f.equal("reference", func(o *order) string { return o.Reference })
	f.equal("customer_id", func(o *order) string { return o.CustomerID })
	f.where("standing_order_id", func(*order, string) bool { return false }) // no order comes from one
}

func createOrder(s *platform.Shop, in gjson.Result) (*order, error) {
	c, err := find(s, customers, in.Get("customer_id").String(), "Customer must exist")
	if err != nil {
		return nil, err
	}
	o := blankOrder(s, c)
	// An address that is sent stands alone: none of the customer's shows through its gaps.
	if given(in, "shipping_address") {
		o.ShippingAddress = address{}
	}
	if given(in, "billing_address") {
		o.BillingAddress = billingAddress{}
	}
	if err := assign(o, in, "", "number", "delivery_date", "reference", "internal_note", "customer_po_number", "customer_note",
		"shipping_address", "billing_address"); err != nil {
		return nil, err
	}
	if o.Number == 0 {
		o.takeNextNumber(s)
	}
	if err := o.readLines(s, c, in); err != nil {
		return nil, err
	}
	o.addUp("order_lines", o.charges(), platform.NothingSet)
	if err := o.check(s); err != nil {
		return nil, err
	}
	if err := o.checkAvailable(s); err != nil {
		return nil, err
	}
	saveOrder(s, orderCreated, o, nil)
	return o, nil
}

func (o *order) readLines(s *platform.Shop, c *customer, in gjson.Result) error {
	list, err := elements(in, "order_lines", maxLines)
	if err != nil {
		return err
	}
	if len(list) == 0 {
		return invalid("Order Lines can't be blank", `order_lines needs at least one line, such as {"sku":"...","quantity":1}`)
	}
	o.Lines = make([]orderLine, len(list))
	for i, element := range list {
		l := &o.Lines[i]
		if err := l.read(s, c, element, elementPath("order_lines", i)); err != nil {
			return err
		}
		if l.ID = newID(s, "ol"); l.Shipping {
			o.ShippingType = l.Name
		}
	}
	return nil
}

// read takes a line for an SKU, a custom line or a shipping charge.
func (l *orderLine) read(s *platform.Shop, c *customer, in gjson.Result, at string) error {
	if err := assign(l, in, at, "sku", "name", "quantity", "unit_price", "tax_rate_id", "shipping"); err != nil {
		return err
	}
	if err := refers(s, taxRates, &l.TaxRateID, "Tax Rate is invalid"); err != nil {
		return err
	}
	l.UnitPrice = respell(l.UnitPrice)
	if l.Shipping {
		l.SKU, l.Quantity = "", 1
	}
	if p, v := findSKU(s, l.SKU); p != nil {
		l.sell(s, c, p, v, func(key string) bool { return key != "options" && given(in, key) })
		return inRange(at+"unit_price", l.UnitPrice.Float(), 0, maxPrice)
	}
	if l.tax(s, platform.NothingSet); l.SKU != "" {
		return nil // checkAvailable lists all such SKUs at once
	}
	return checkCustomLine(in, at)
}

func checkCustomLine(in gjson.Result, at string) error {
	const unless = " of a line without an sku"
	return allOf(present("Name", at+"name"+unless, in.Get("name").String()), present("Unit Price", at+"unit_price"+unless, in.Get("unit_price").String()))
}

func (o *order) checkAvailable(s *platform.Shop) error {
	var messages, hints []string
	known := sync.OnceValue(func() []string { return recentIDs(s, levels) })
	for _, wanted := range released(o) {
		if why := unavailable(s, wanted.sku, wanted.available, known); why != "" {
			messages, hints = append(messages, wanted.sku+" - No longer available"), append(hints, why)
		}
	}
	if messages == nil {
		return nil
	}
	return unprocessable(strings.Join(messages, ","), "%s", strings.Join(hints, "; "))
}

// unavailable says why so many of an SKU cannot be ordered, or returns "".
func unavailable(s *platform.Shop, sku string, quantity int64, known func() []string) string {
	p, v := findSKU(s, sku)
	switch l := levels.Get(s, sku); {
	case p == nil:
		return suggest.Unknown("SKU", sku, known())
	case !p.Active:
		return fmt.Sprintf("the product of %s is not active", sku)
	case l.Private.Counted && !v.Backorder && units(l.Available) < quantity:
		return fmt.Sprintf("%s has %d available, not %d, and takes no backorders", sku, units(l.Available), quantity)
	}
	return ""
}
